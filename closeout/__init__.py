import gc

# A Django process holds a large heap that lives for ever. At Python's own threshold of 700, a burst
# of bids or a long list would set off full collections of it again and again.
gc.set_threshold(50_000)
