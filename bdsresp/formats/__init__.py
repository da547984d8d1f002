"""Files to and from the model. `registry` lists the formats; `base` is their interface."""
