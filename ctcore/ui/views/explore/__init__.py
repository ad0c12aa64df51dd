"""The Explore page: its list of questions, and a module for each answer."""
