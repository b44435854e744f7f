"""What runs on each host: it starts the stations there, watches them and relays for them."""
