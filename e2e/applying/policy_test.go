package applying

import (
	"database/sql"
	"net/http"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

func setPolicy(c kwtest.Client, policy M) *kwtest.Answer {
	c.T.Helper()
	return c.Patch("organizations/default", M{"policy": policy})
}

func TestAKeyFromBeforeOwnerRequiredGoesOnButMakesNoneLikeItself(t *testing.T) {
	s := kwtest.InProcess(t)
	old := s.NewKey(M{"roles": []M{{"role": "admin"}}})
	setPolicy(s.Client, M{"owner_required": true}).Is(http.StatusOK)

	rotated := s.As(s.Post(old.Path+"/rotate", nil).Is(http.StatusOK).Str("value"))
	rotated.Post("api-keys", M{"name": "Child"}).Refused(http.StatusUnprocessableEntity, "owner_required")
	rotated.Post("api-keys/public", nil).Refused(http.StatusUnprocessableEntity, "owner_required")
	robot := s.Create("users", M{"name": "Robot", "kind": "service", "roles": []M{{"role": "reader"}}}).Str("id")
	rotated.NewKey(M{"owner_id": robot})
	s.Post("api-keys/import", "name,key,scopes,owner\nOld,a-key-that-another-system-once-issued,api:read,"+robot).Has(M{"imported": 1})
}

func TestAPurgeErasesHistoryOnlyWhereThePolicySaysSo(t *testing.T) {
	s := kwtest.InProcess(t)
	for _, erases := range []bool{true, false} {
		setPolicy(s.Client, M{"purge_erases_history": erases, "purge_requires_revoke": false}).Is(http.StatusOK)
		key := s.NewKey(M{"name": "For the clinic"})
		s.Delete(key.Path + "/purge").Is(http.StatusNoContent)
		if record := s.Get("audit/changes").Text; strings.Contains(record, "clinic") == erases {
			t.Errorf("with purge_erases_history %t, the record is %s", erases, record)
		}
	}
}

func TestAKeyNamesItsLastRecipient(t *testing.T) {
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		s := kwtest.InProcess(t, flags...)
		dana, lee := s.Create("users", M{"email": "dana@example.com"}).Str("id"), s.Create("users", M{"email": "lee@example.com"}).Str("id")
		s.NewKey(nil).Has(t, M{"recipient_id": nil})
		key := s.NewKey(M{"deliver_to": dana})
		key.Has(t, M{"recipient_id": dana})
		_, token, _ := strings.Cut(key.Str("delivery.url"), "token=")
		s.SignInAs(dana).Post("deliveries/reveal", M{"token": token}).Has(M{"recipient_id": dana})
		s.Post(key.Path+"/rotate", M{"deliver_to": lee}).Has(M{"recipient_id": lee})
		s.Get(key.Path).Has(M{"recipient_id": lee})
		s.All("api-keys")[0].Has(t, M{"recipient_id": lee})
	})
}

func TestANewRuleWaitsForTheLastOldNodeAndItsFileIsUndone(t *testing.T) {
	flags := kwtest.Postgres(t)
	s := kwtest.InProcess(t, flags...)
	db, err := sql.Open("pgx", flags[1])
	kwtest.Check(t, err)
	defer db.Close()
	exec := func(statement string) {
		_, err := db.ExecContext(t.Context(), statement)
		kwtest.Check(t, err)
	}
	// This is how an upgraded store looks beside a node of format 1 that keeps up, and so is never struck off.
	exec(`UPDATE installation SET oldest_format = 1`)
	exec(`CREATE FUNCTION stay() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END'`)
	exec(`CREATE TRIGGER stay BEFORE UPDATE ON nodes FOR EACH ROW WHEN (OLD.id = 'node_old') EXECUTE FUNCTION stay()`)
	exec(`INSERT INTO nodes (slot, id, joined, live, beat, applied) VALUES (5, 'node_old', 5, TRUE, 0, 1000000)`)

	for _, rule := range []string{"owner_required", "purge_erases_history"} {
		untouched(s.Client, func() {
			setPolicy(s.Client, M{rule: true}).Refused(http.StatusConflict, rule, "node_old")
			s.Post("organizations", M{"slug": "new", "policy": M{rule: true}}).Refused(http.StatusConflict, "node_old")
			apply(s.Client, "", "scopes: [new:read]\norganizations: [{slug: new, policy: {"+rule+": true}}]").Refused(http.StatusConflict, "node_old")
		})
	}
	changes(s.Client, "", "organizations: [{slug: new, policy: {owner_required: false}}]", "create organization new")
	exec(`DELETE FROM nodes WHERE id = 'node_old'`)
	changes(s.Client, "", "organizations: [{slug: new, policy: {owner_required: true}}]", "update organization new")
}
