package sqltrail

// Shrink makes a few requests fill a pass, a run and a step.
func (t *Tables) Shrink() { t.sizes = rollUpSizes{pass: 300, run: 500, step: 7} }
