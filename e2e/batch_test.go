package e2e

import (
	"database/sql"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

// askAll returns the answer to each question of a batch. As a client would, it asks again those that must wait.
func askAll(c kwtest.Client, questions ...M) []M {
	c.T.Helper()
	answers := c.Post("verify/batch", M{"items": questions}).Is(http.StatusOK).List("items")
	for i, answer := range answers {
		if answer.Str("error.code") == "must_wait" {
			answers[i] = c.Post("verify", questions[i]).Is(http.StatusOK).M
		}
	}
	return answers
}

func codesOf(answers []M) (codes L) {
	for _, answer := range answers {
		codes = append(codes, answer.Str("code")+answer.Str("error.code"))
	}
	return codes
}

func TestABatchAnswersAsVerifyDoes(t *testing.T) {
	s := kwtest.InProcess(t, "--audit-mode", "sync")
	key := s.NewKey(M{"scopes": L{"api:read"}, "metadata": M{"tier": "gold"}, "resources": L{"projects/p1"}})
	revoked := s.NewKey(nil)
	s.Delete(revoked.Path).Is(http.StatusOK)
	questions := []M{
		{"key": key.Value, "scope": "api:read", "any_resource": true}, {"key": key.Value, "scope": "api:write"},
		{"key": key.Value, "scope": "api:read", "resource": "projects/p1"},
		{"key": revoked.Value}, {"key": "unknown"}, {},
	}
	answers := askAll(s.Client, questions...)
	same(t, "the codes", codesOf(answers), "VALID", "INSUFFICIENT_SCOPE", "VALID", "REVOKED", "NOT_FOUND", "MISSING")
	for i, answer := range answers {
		alone := s.Post("verify", questions[i]).M
		ids := M{"event_id": nil, "request_id": nil}
		answer.With(ids).Has(t, alone.With(ids))
		alone.With(ids).Has(t, answer.With(ids))
	}
	for _, answer := range answers[:4] {
		s.All("audit/requests?request_id=" + answer.Str("request_id"))[0].Has(t, M{"code": answer["code"]})
	}
}

func TestABadQuestionSpoilsNoOtherInItsBatch(t *testing.T) {
	s := kwtest.InProcess(t)
	key := s.NewKey(nil).Value
	good := `{"key":"` + key + `"}`
	body := `{"items":[` + strings.Join([]string{
		good, `{"kee":1}`, `7`, `{"cost":-1}`, `{"scopes":[[[]]]}`, `{"earlier":{"event_id":"none"}}`,
		`{"request":{"url":"/` + strings.Repeat("[", 1<<20) + `"}}`,
		`{"key":"` + key + `","request":{"user_agent":"\ud800 ` + "\xff" + `\u0000"}}`, good,
	}, ",") + `],"outcomes":[{"event_id":"none","status":200}]}`
	answer := s.Post("verify/batch", body).Is(http.StatusOK).Has(M{"outcomes.error.code": "invalid_value"})
	same(t, "the codes", codesOf(answer.List("items")), "VALID", "unknown_field", "invalid_value", "invalid_value",
		"invalid_value", "invalid_value", "too_large", "VALID", "VALID")

	s.Post("verify/batch", M{"items": L{}}).Is(http.StatusOK).Has(M{"items": L{}})
	s.Post("verify/batch", M{}).Refused(http.StatusUnprocessableEntity, "items")
	s.Post("verify/batch", M{"items": slices.Repeat([]M{{}}, 1001)}).Refused(http.StatusUnprocessableEntity, "1000")
	s.Post("verify/batch", `{"items":[],"outcomes":[`+strings.Repeat("{},", 1<<15)+"{}]}").
		Has(M{"outcomes.error.detail": "the body is not a list of outcomes, or a list in it is too long; " +
			"/docs describes one"})
	s.Post("verify/batch", `{"items":`+strings.Repeat("[", 3<<20)).Refused(http.StatusBadRequest, "JSON")
	s.Post("verify/batch", `{"items":[]`+strings.Repeat(" ", 4<<20)+`}`).
		Refused(http.StatusRequestEntityTooLarge, "4 MiB")
}

func TestABatchIsCountedAgainstLimitsAndTakesOutcomes(t *testing.T) {
	s := kwtest.InProcess(t)
	limited := s.NewKey(M{
		"rate_limit": M{"limit": 2, "window_seconds": 60}, "metadata": M{"a": strings.Repeat("x", 2000)},
	})
	codes := codesOf(askAll(s.Client, slices.Repeat([]M{{"key": limited.Value}}, 1000)...))
	same(t, "the codes", codes, append(L{"VALID", "VALID"}, slices.Repeat(L{"RATE_LIMITED"}, 998)...)...)

	budget := s.NewKey(M{"limits": []M{{"name": "uses", "limit": 3, "period": "total"}}})
	codes = codesOf(askAll(s.Client, slices.Repeat([]M{{"key": budget.Value}}, 5)...))
	slices.Sort(codes)
	same(t, "the codes", codes, "QUOTA_EXCEEDED", "QUOTA_EXCEEDED", "VALID", "VALID", "VALID")

	key := s.NewKey(nil)
	outcomes := []M{{"event_id": askAll(s.Client, M{"key": key.Value})[0]["event_id"], "status": 404, "cost": 7}}
	kwtest.Eventually(t, "the outcome is taken", func() bool {
		return s.Post("verify/batch", M{"items": L{}, "outcomes": outcomes}).Int("outcomes.accepted") == 1
	})
	kwtest.Eventually(t, "the row has the outcome", func() bool {
		row := s.All("audit/requests?key_id=" + key.ID)[0]
		return row.Int("status") == 404 && row.Int("cost") == 7
	})
}

func TestAQuestionThatWaitsForAQuotaLetsItsBatchGo(t *testing.T) {
	flags := kwtest.Postgres(t)
	s := kwtest.InProcess(t, flags...)
	free, once := s.NewKey(nil), s.NewKey(M{"limits": []M{{"name": "uses", "limit": 1, "period": "total"}}})
	db, err := sql.Open("pgx", flags[slices.Index(flags, "--database-url")+1])
	check(t, err)
	defer db.Close()
	lock, err := db.Begin()
	check(t, err)
	_, err = lock.Exec(`LOCK TABLE quota_counts`)
	check(t, err)
	answer := s.Post("verify/batch", M{"items": []M{{"key": once.Value}, {"key": free.Value}}}).Is(http.StatusOK)
	check(t, lock.Rollback())
	same(t, "the codes", codesOf(answer.List("items")), "must_wait", "VALID")
	s.Verdict("VALID", once.Value, nil)
	if rows := s.All("audit/requests?key_id=" + once.ID); len(rows) != 1 {
		t.Errorf("the question that had to wait has %d rows", len(rows))
	}
}

func TestALaterQuestionCountsOnlyWhatTheEarlierDidNot(t *testing.T) {
	s := kwtest.InProcess(t)
	key := s.NewKey(M{
		"scopes": L{"api:read", "api:write"}, "rate_limit": M{"limit": 2, "window_seconds": 60},
		"limits": []M{
			{"name": "all", "limit": 4, "period": "total"},
			{"name": "writes", "limit": 3, "period": "total", "scopes": L{"api:write"}},
		},
	})
	used := func() L {
		var list L
		for _, meter := range s.Get("limits?key_id=" + key.ID).List("items") {
			list = append(list, fmt.Sprint(meter.Str("name"), " ", meter.Int("used")))
		}
		return list
	}
	first := s.Verdict("VALID", key.Value, M{"scope": "api:read"})
	id := first.Str("event_id")
	after := func(cost int) M { return M{"earlier": M{"event_id": id, "scopes": L{"api:read"}, "cost": cost}} }
	s.Verdict("QUOTA_EXCEEDED", key.Value, after(1).With(M{"cost": 5}))
	s.Verdict("QUOTA_EXCEEDED", key.Value, after(1).With(M{"cost": 4, "scope": "api:write"}))
	same(t, "what refusals have used", used(), "all 1", "writes 0")

	s.Verdict("VALID", key.Value, after(1).With(M{"cost": 3})).Has(M{"event_id": id})
	s.Verdict("VALID", key.Value, after(3).With(M{"scope": "api:write"})).Has(M{"request_id": first.Str("request_id")})
	same(t, "what the request has used", used(), "all 3", "writes 3")
	s.Verdict("QUOTA_EXCEEDED", key.Value, M{"cost": 2})

	s.Post("verify/outcomes", M{"items": []M{{"event_id": id, "cost": 2}}}).Is(http.StatusOK)
	same(t, "what is used once it is settled", used(), "all 2", "writes 2")
	s.Verdict("VALID", key.Value, nil)
	same(t, "the rows", codesOf(s.All("audit/requests?key_id="+key.ID)),
		"VALID", "QUOTA_EXCEEDED", "QUOTA_EXCEEDED", "QUOTA_EXCEEDED", "VALID")
}
