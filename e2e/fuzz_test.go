package e2e

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

func FuzzABatchDecidesAQuestionAsVerifyDoes(f *testing.F) {
	for _, seed := range []string{
		`{"key":"KEY","scopes":["api:read"],"cost":2,"request":{"method":"GET","url":"/a","ip":"::1","carrier":"query"}}`,
		`{"key":"KEY","resource":"a","any_resource":true}`, `{"Key":"KEY"}`, `{"earlier":{"event_id":"a"}}`, `7`, `{},{`,
	} {
		f.Add(seed)
	}
	s := kwtest.InProcess(f)
	key := s.NewKey(M{"scopes": L{"api:read"}}).Value
	sound := `{"key":"` + key + `"}`
	f.Fuzz(func(t *testing.T, question string) {
		c := s.For(t)
		question = strings.ReplaceAll(question, "KEY", key)
		batch := c.Post("verify/batch", `{"items":[`+sound+","+question+","+sound+"]}")
		if !json.Valid([]byte(question)) {
			if batch.Status >= http.StatusInternalServerError {
				t.Fatal(batch.Text)
			}
			return
		}
		alone := c.Post("verify", question)
		same(t, "the codes", codesOf(batch.Is(http.StatusOK).List("items")), "VALID", alone.Str("code"), "VALID")
	})
}

func FuzzAnIdempotencyKeyCreatesOnceOrNotAtAll(f *testing.F) {
	for _, seed := range []string{"8e03978e", `"a b", c`, "é", strings.Repeat("a", 255)} {
		f.Add(seed)
	}
	s, count := kwtest.InProcess(f), 0
	printable := regexp.MustCompile(`^[ -~]{1,255}$`)
	f.Fuzz(func(t *testing.T, text string) {
		if strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r == 0x7f }) || len(text) > 1000 {
			return // HTTP cannot carry it
		}
		count++
		key, body := fmt.Sprintf("<%s>%d", text, count), M{"slug": fmt.Sprint("o", count), "name": "Acme"}
		c := s.For(t).With("Idempotency-Key", key)
		if !printable.MatchString(key) {
			c.Post("organizations", body).Refused(http.StatusUnprocessableEntity, "Idempotency-Key")
			return
		}
		made := c.Create("organizations", body)
		c.Post("organizations", body).Refused(http.StatusConflict, made.Str("id"))
	})
}

func FuzzAFileThatIsAppliedOnceThenChangesNothing(f *testing.F) {
	for _, seed := range []string{
		"scopes: [a:read, {name: a:write, description: \"Two\\nlines\"}]\n" +
			"organizations: [{slug: a, policy: {max_lifetime_days: null}, roles: [{name: r, scopes: [a:read]}]}]",
		"plans: [{name: a, entitlements: {seats: 1.10}, limits: [{name: m, limit: 5, period: month, reset_day: 31}]}]",
		"branding: {name: ' A ', accent_color: '#ABC', embed_origins: ['HTTPS://a.test:443/']}\ndefault_plan: none",
		"organizations: [{slug: A, rate_limit: {limit: -1, window_seconds: 0}, limits: [{name: a}, b]}]",
	} {
		f.Add(seed)
	}
	s := kwtest.InProcess(f)
	blank := s.Get("config").Text
	f.Fuzz(func(t *testing.T, file string) {
		c := s.For(t)
		dry := c.Post("config/apply?dry_run=true", file)
		if dry.Status != http.StatusOK {
			dry.Refused(http.StatusUnprocessableEntity, "line ")
			c.Post("config/apply", blank).Has(M{"changes": L{}})
			return
		}
		if strings.Contains(dry.Text, `"kind":"webhook"`) {
			return // it would send to any address
		}
		c.Post("config/apply", file).Is(http.StatusOK)
		for _, again := range []string{file, c.Get("config?format=yaml").Text} {
			c.Post("config/apply", again).Is(http.StatusOK).Has(M{"changes": L{}})
		}
		c.Post("config/apply?prune=scopes,plans,organizations,roles", blank).Is(http.StatusOK)
	})
}

func FuzzATokenRequestIsAnsweredAsOAuthAsks(f *testing.F) {
	for _, seed := range []string{"scope=api:read&resource=projects/p1", "scope=%22é\\", "client_secret=", "%zz;"} {
		f.Add(seed)
	}
	s := kwtest.InProcess(f)
	key := s.NewKey(M{"scopes": L{"api:read"}})
	sound := "grant_type=client_credentials&client_id=" + key.ID + "&client_secret=" + key.Value
	describable := regexp.MustCompile(`^[ !#-\[\]-~]+$`)
	f.Fuzz(func(t *testing.T, more string) {
		c := s.For(t).As("").With("Content-Type", "application/x-www-form-urlencoded")
		c.Post("/oauth/token", sound+"&unknown="+url.QueryEscape(more)).Is(http.StatusOK)
		answer := c.Post("/oauth/token", sound+"&"+more)
		refused := answer.Status == http.StatusBadRequest || answer.Status == http.StatusUnauthorized
		if answer.Str("access_token") == "" && (!refused || !describable.MatchString(answer.Str("error_description"))) {
			t.Fatalf("the answer is %d %s", answer.Status, answer.Text)
		}
	})
}
