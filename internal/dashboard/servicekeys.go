package dashboard

import (
	"net/url"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage/instance"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/problem"
)

const serviceKeysPage = "instance/service-keys"

func listServiceKeys(v *visit) error {
	keys, err := v.Manage.Instance.ListServiceKeys(v.ctx, v.caller, v.paging())
	if err != nil {
		return err
	}
	return v.page("Service keys", serviceKeyList(v, keys))
}

func createServiceKey(v *visit) error {
	return v.ask(dialog{
		title: "Create service key", submit: "Create service key", back: serviceKeysPage,
		values: url.Values{"kind": {string(access.Verifier)}}, body: serviceKeyFields,
		act: func(f *form) error {
			key, err := v.Manage.Instance.CreateServiceKey(v.ctx, v.caller, instance.NewServiceKey{
				Name: f.trimmed("name"), Kind: access.ServiceKind(f.Get("kind")),
			})
			if err != nil {
				return err
			}
			return v.tell("Service key created", serviceKeysPage, shownOnce(key.Name, key.Value))
		},
	})
}

func deleteServiceKey(v *visit) error {
	key, err := find(
		func(page paging.Page) (*paging.List[*access.ServiceKey], error) {
			return v.Manage.Instance.ListServiceKeys(v.ctx, v.caller, page)
		},
		func(key *access.ServiceKey) bool { return key.ID == v.r.PathValue("id") })
	if err != nil {
		return err
	}
	return v.ask(v.saving(dialog{
		title: "Delete this service key?", submit: "Delete service key", danger: true, back: serviceKeysPage,
		body: says(key.Name, "will stop working at once. This cannot be undone."),
	}, "The service key was deleted.", func(*form) error {
		return v.Manage.Instance.DeleteServiceKey(v.ctx, v.caller, key.ID)
	}))
}

// find picks one item from a short list.
func find[T any](fetch func(paging.Page) (*paging.List[*T], error), wanted func(*T) bool) (*T, error) {
	for item, err := range paging.All(fetch) {
		if err != nil {
			return item, err
		}
		if wanted(item) {
			return item, nil
		}
	}
	return nil, problem.Missing("item")
}
