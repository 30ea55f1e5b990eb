package manage

import (
	"strings"

	"github.com/dustin/go-humanize/english"

	"github.com/keyward/keyward/internal/problem"
)

// RequireUpgradedNodes must be called by a change that stores a rule which a node of format 1 would not
// enforce. field names the rule. The change is refused while such a node is live, and otherwise closes the
// store to them for good.
func (w *Change) RequireUpgradedNodes(field string) error {
	live, err := w.Tx.CloseToFormat1(w.Ctx)
	if err != nil {
		return err
	}
	if len(live) > 0 {
		return problem.New(problem.Conflict, "old_nodes",
			"%s: an older release, which would not enforce this, runs on %s (%s); upgrade or stop each first",
			field, english.Plural(len(live), "node", ""), strings.Join(live, ", ")).At(field)
	}
	return nil
}
