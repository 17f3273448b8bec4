"""The one filter: readings in, an attitude and all that it has learnt out. No I/O, clock or printing."""
