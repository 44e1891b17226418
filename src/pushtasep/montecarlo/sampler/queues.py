"""The former home of `stationary.queues`."""

from pushtasep.stationary.queues import MultilineQueue as MultilineQueue
from pushtasep.stationary.queues import sample_queue as sample_queue
