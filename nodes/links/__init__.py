"""From messages to frames and back: each link delivers every message once, and in order."""
