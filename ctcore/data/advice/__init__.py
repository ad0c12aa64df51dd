"""Advise on roles: propose them, and flag the choices that would mislead."""
