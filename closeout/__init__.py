import gc

# A collection stops every thread. At Python's own thresholds, a burst of bids or a long list sets
# off full collections again and again, so those are made rare. The first threshold stays low,
# since a collection of 50,000 young objects takes as long as four requests.
gc.set_threshold(5000, 10, 100)
