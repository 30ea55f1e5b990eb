package sqltrail

// Shrink makes a few requests fill a pass, a run, a step and a search, and a few keys use the backlog.
func (t *Tables) Shrink() {
	t.sizes, t.searched = rollUpSizes{pass: 300, run: 500, step: 7, deferred: 3, chunk: 2}, 600
}
