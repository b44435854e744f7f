"""`verify`: drives the real station code through many message schedules, looking for faults."""
