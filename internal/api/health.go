package api

import (
	"net/http"

	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/problem"
)

var errDraining = problem.New(problem.Unavailable, "unavailable", "this node is stopping; use another")

// Drain makes /readyz fail, so that a balancer moves away. Every other route goes on working.
func (a *API) Drain() { a.draining.Store(true) }

func (a *API) healthRoutes() {
	ok := func(w http.ResponseWriter, _ *http.Request) {
		door.WriteJSON(w, http.StatusOK, jsonType, Health{Status: "ok"})
	}
	plain[struct{}, Health](a, route{
		id: "health", at: "GET /healthz", tag: "Health", summary: "Check that the process is running", open: true,
	}, ok)
	plain[struct{}, Health](a, route{
		id: "ready", at: "GET /readyz", tag: "Health", summary: "Check that verdicts can be given", open: true,
	},
		func(w http.ResponseWriter, r *http.Request) {
			err := a.Verifier.Ready()
			if a.draining.Load() {
				err = errDraining
			}
			if err != nil {
				a.fail(w, err)
				return
			}
			ok(w, r)
		})
}

// Health is the answer of a probe that passes.
type Health struct {
	Status string `json:"status" enum:"ok"`
}
