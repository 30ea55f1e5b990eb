package sqltrail

// Shrink makes a few requests fill a pass, a run, a step and a search.
func (t *Tables) Shrink() { t.sizes, t.searched = rollUpSizes{pass: 300, run: 500, step: 7}, 600 }
