"""What a plant has beyond a plain shop: the parts of an `Instance` that state it."""
