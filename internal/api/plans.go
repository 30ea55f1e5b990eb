package api

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage/plans"
)

type toppedUp struct {
	Status int
	Body   *plans.TopUpView
}

func (a *API) planRoutes() {
	m, operator := a.Manage.Plans, access.NeedOperator
	const tag, all, one = "Plans", v1 + "/plans", v1 + "/plans/{name}"
	add(a, route{
		id: "createPlan", at: "POST " + all, tag: tag, status: http.StatusCreated, need: operator, summary: "Create a plan",
	}, fromBody(m.Create))
	add(a, route{id: "listPlans", at: "GET " + all, tag: tag, need: operator, summary: "List plans"}, fromQuery(m.List))
	add(a, route{id: "getPlan", at: "GET " + one, tag: tag, need: operator, summary: "Read a plan"},
		func(_ context.Context, c access.Caller, in *byName) (*access.Plan, error) { return m.Get(c, in.Name) })
	add(a, route{
		id: "updatePlan", at: "PATCH " + one, tag: tag, need: operator,
		summary: "Change a plan",
		notes:   "The change applies to every organization on the plan before the call returns.",
	}, fromNameAndBody(m.Update))
	addEmpty(a, route{
		id: "deletePlan", at: "DELETE " + one, tag: tag, need: operator, summary: "Delete an unused plan",
	}, deleteByName(m.Delete))

	add(a, route{
		id: "getSettings", at: "GET " + v1 + "/settings", tag: tag, need: operator, summary: "Read the instance's settings",
	}, func(_ context.Context, c access.Caller, _ *struct{}) (*access.Settings, error) {
		return a.Manage.Instance.GetSettings(c)
	})
	add(a, route{
		id: "updateSettings", at: "PATCH " + v1 + "/settings", tag: tag, need: operator,
		summary: "Change the instance's settings",
	}, fromBody(a.Manage.Instance.UpdateSettings))

	add(a, route{
		id: "getLimits", at: "GET " + v1 + "/limits", tag: tag, need: access.NeedMember,
		summary: "Show how much of each limit is used",
		notes: "Reading another key's limits requires api_keys:read. " +
			"Reading another owner's also requires api_keys:admin.",
	}, fromQuery(m.Limits))
	a.topUpRoutes(tag)
}

func (a *API) topUpRoutes(tag string) {
	m, operator := a.Manage.Plans, access.Need{Operator: true}
	const path = v1 + "/top-ups"
	register(a, route{
		id: "createTopUp", at: "POST " + path, tag: tag, status: http.StatusCreated, need: operator, repeatable: true,
		summary: "Add to a quota", notes: "A second request with the same reference changes nothing, and gets 200.",
	}, func(ctx context.Context, c access.Caller, in *body[plans.NewTopUp]) (*toppedUp, error) {
		view, repeated, err := m.TopUp(ctx, c, in.Body)
		if repeated {
			return &toppedUp{http.StatusOK, view}, err
		}
		return &toppedUp{http.StatusCreated, view}, err
	})
	responses := a.huma.OpenAPI().Paths[path].Post.Responses
	responses["200"] = &huma.Response{Description: "A top-up with this reference already exists",
		Content: responses["201"].Content}
	add(a, route{id: "listTopUps", at: "GET " + path, tag: tag, need: operator, summary: "List top-ups"},
		fromQuery(m.ListTopUps))
	add(a, route{
		id: "takeBackTopUp", at: "DELETE " + path + "/{id}", tag: tag, need: operator,
		summary: "Take a top-up back", notes: "It stays listed, and its reference stays used.",
	}, fromID(m.TakeBack))
}
