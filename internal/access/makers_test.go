package access_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/keyward/keyward/internal/access"
)

func TestAKeyWhoseMakersAreNotKnownHandsOutOnlyItselfAndWhatItMade(t *testing.T) {
	madeBy := func(id string) option { return func(k *access.Key) { k.CreatedBy = "key:" + id } }
	caller, other := key("caller", roles("admin"), madeBy("maker")), key("other")
	failure := errors.New("the store is away")
	for name, makers := range map[string]access.Makers{
		"nobody to ask": nil,
		"too many": func(_ string, limit int) ([]string, error) {
			return slices.Repeat([]string{"x"}, limit), nil
		},
		"a failure": func(string, int) ([]string, error) { return nil, failure },
	} {
		actor := admit(newState(caller, other), "caller")
		actor.Makers = makers
		if actor.MayHandOutKey(other) == nil {
			t.Errorf("%s: it handed out another key", name)
		}
		made := key("new", madeBy("caller"))
		if err := errors.Join(actor.MayHandOutKey(caller), actor.MayHandOutKey(made)); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}
