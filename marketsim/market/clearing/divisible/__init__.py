"""What the methods that commit no units share."""
