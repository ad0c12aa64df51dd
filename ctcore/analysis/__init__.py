"""A plan and a table in, a frozen result out."""
