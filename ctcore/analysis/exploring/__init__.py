"""The user's own questions about a result, and the count of them."""
