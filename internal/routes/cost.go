package routes

import (
	"cmp"
	"strconv"

	"go.yaml.in/yaml/v3"

	"github.com/keyward/keyward/internal/access"
)

// Cost is the greatest that the request's rules name, or nil if none names any. One that names none costs 1.
func (m *Match) Cost() *int64 {
	most := m.Rule.Cost
	for _, also := range m.Also {
		if most != nil || also.Rule.Cost != nil {
			most = new(max(*cmp.Or(most, new(int64(1))), *cmp.Or(also.Rule.Cost, new(int64(1)))))
		}
	}
	return most
}

func (l *loader) cost(n *yaml.Node) *int64 {
	if !l.Present(n) {
		return nil
	}
	cost, err := strconv.ParseInt(l.Text(n, "cost"), 10, 64)
	if err != nil || cost < 0 || cost > access.MaxCost {
		l.Fail(n, "cost must be a whole number from 0 to %d, written in digits alone", int64(access.MaxCost))
	}
	return &cost
}
