"""Files to and from the model. `registry` lists the formats; `base` is what each one meets."""
