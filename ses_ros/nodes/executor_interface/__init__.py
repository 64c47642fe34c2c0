"""The executor node's topics, services and action."""
