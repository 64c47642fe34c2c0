"""What the node programs are built from: the runtime, subscriptions and conversions."""
