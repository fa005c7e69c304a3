"""Counts, queues, delay, detectors and journeys, from the counters that the fixed grid keeps."""
