"""Lower bounds that need no search, in whole ticks. All but `job_shop` hold under every rule."""
