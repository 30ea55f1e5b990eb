package chart

// Gauge is where one quota stands.
type Gauge struct {
	Label       string
	Used, Limit int64
	// Note says what it counts, and when it begins afresh.
	Note string
}

// state is empty while there is plenty left.
func (g Gauge) state() (class, words string) {
	switch {
	case g.Used >= g.Limit:
		return "spent", "Used up"
	case g.Used >= g.Limit-g.Limit/5:
		return "low", "Running low"
	}
	return "", ""
}

// Rank is one line of a ranking.
type Rank struct {
	// Label is a link if there is a To.
	Label, To string
	// Count includes those that were Refused.
	Count, Refused int64
	// Note is a line below.
	Note string
}

func greatest(ranks []Rank) (most int64) {
	for _, r := range ranks {
		most = max(most, r.Count)
	}
	return most
}
