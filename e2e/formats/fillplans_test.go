package formats

import (
	"net/http"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/kwtest"
)

func asking(key string, question M, code string) call {
	return call{
		Method: http.MethodPost, Path: "verify", Body: question.With(M{"key": key}), Status: 200, Answer: M{"code": code},
	}
}

func total(name string, limit int) M { return M{"name": name, "limit": limit, "period": "total"} }

// plans makes a customer with a plan and exceptions to it, who has bought more and spent some.
func (f *filling) plans() {
	f.Create("plans", M{
		"name": "pro", "title": "Pro", "allowed_scopes": []string{"api:read", "files:read"}, "max_keys": 50,
		"entitlements": M{"seats": 5},
		"limits": []M{
			total("credit", 100), total("files", 50).With(M{"scopes": []string{"files:read"}}),
			{"name": "monthly", "limit": 1000, "period": "month"},
			{"name": "daily", "limit": 500, "period": "day", "per": "owner"},
			{"name": "burst", "limit": 100, "window_seconds": 1, "per": "key"},
		},
	})
	f.Create("organizations", M{
		"slug": "northwind", "external_id": "cus_42", "plan": "pro", "max_keys": 60, "reset_day": 15,
		"entitlements": M{"sso": true}, "limits": []M{{"name": "monthly", "limit": 2000, "period": "month"}},
	})
	o := f.In("northwind")
	owner := o.Create("users", robot.With(M{"external_id": "u_1"}))
	key := o.NewKey(M{"owner_id": owner.Str("id")})
	budgeted := o.NewKey(M{
		"owner_id": owner.Str("id"), "limits": []M{total("uses", 1), {"name": "a-month", "limit": 2, "period": "month"}},
	})
	hourly := o.NewKey(M{"rate_limit": M{"limit": 1, "window_seconds": 3600}})
	payment := M{"limit": "credit", "amount": 20, "reference": "pi_1"}
	o.Create("top-ups", payment)
	o.Create("top-ups", M{"limit": "uses", "amount": 1, "reference": "pi_2", "key_id": budgeted.ID})
	o.Delete("top-ups/" + o.Create("top-ups", payment.With(M{"reference": "refunded"})).Str("id")).Is(200)

	// Of the credit of 120, these take 2, 1, 10 in place of 40, and 30 in place of 20.
	o.Verdict("VALID", budgeted.Value, M{"cost": 2})
	o.Verdict("VALID", hourly.Value, nil)
	settled := o.Verdict("VALID", key.Value, M{"cost": 40}).Str("event_id")
	costs := func(event string, cost int) M { return M{"items": []M{{"event_id": event, "cost": cost}}} }
	o.Post("verify/outcomes", costs(settled, 10)).Is(200)
	guarded := o.Verdict("VALID", key.Value, M{"scope": "api:read", "cost": 20}).Str("event_id")
	earlier := M{"event_id": guarded, "scopes": []string{"api:read"}, "cost": 20}
	o.Verdict("VALID", key.Value, M{"scope": "files:read", "cost": 30, "earlier": earlier})
	// This cost waits for a row that has not come.
	o.Post("verify/outcomes", costs(audit.FirstEventAt(access.At(f.Clock.Now())-1).String(), 1)).Is(200)
	o.Post("api-keys/import", "name,key,scopes\nImported,a-key-whose-import-is-an-event,api:read\n").Is(200)
	f.awaitFailed(5) // a warning and an end for each of the two limits of one key, and the import

	once := M{"name": "Made once"}
	made := o.With("Idempotency-Key", "once").Create("api-keys", once)

	f.read("northwind",
		"plans", "top-ups", "api-keys", "limits?key_id="+budgeted.ID, "limits?owner_id="+owner.Str("id"), "audit/requests",
		"usage?group_by=owner&interval=total", "usage?group_by=key&interval=total")
	outcome := func(body M) call {
		return call{Method: http.MethodPost, Path: "verify/outcomes", Body: body, Status: 200}
	}
	f.use(
		asking(budgeted.Value, nil, "QUOTA_EXCEEDED"), asking(hourly.Value, nil, "RATE_LIMITED"),
		call{Method: http.MethodPost, Path: "top-ups", Organization: "northwind", Body: payment, Status: 200},
		// The first cost stands, and the second gives back what both guards took.
		outcome(costs(settled, 0)), outcome(costs(guarded, 0)),
		asking(key.Value, M{"cost": 108}, "QUOTA_EXCEEDED"), asking(key.Value, M{"cost": 107}, "VALID"),
		call{
			Method: http.MethodPost, Path: "api-keys", Organization: "northwind", Body: once,
			Header: map[string]string{"Idempotency-Key": "once"}, Status: 409, Answer: M{"created_id": made.Str("id")},
		})
}

// webhooks makes one that Keyward has disabled, and one whose endpoint fails, so that its messages wait.
func (f *filling) webhooks() {
	failing, gone := kwtest.NewReceiver(f.t), kwtest.NewReceiver(f.t)
	gone.AnswerWith(http.StatusGone)
	disabled := "webhooks/" + f.Create("webhooks", M{"url": gone.URL, "events": []string{"scope.create"}}).Str("id")
	made := f.Create("webhooks", M{
		"url": failing.URL, "description": "Billing",
		"events": []string{"quota.*", "scope.*", "api_key.import"},
	})
	path := "webhooks/" + made.Str("id")
	f.Create("scopes", M{"name": "heard:read"})
	kwtest.Eventually(f.t, "one has had a success, and the other is disabled", func() bool {
		return f.Get(path).Str("last_success_at") != "" && f.Get(disabled).Str("status") == "disabled"
	})
	failing.AnswerWith(http.StatusInternalServerError)
	fresh := f.Post(path+"/rotate", nil).Is(200).Str("secret")
	f.Waiting.Webhook, f.Waiting.Secrets = made.Str("id"), []string{made.Str("secret"), fresh}
	f.Post(path+"/replay", M{"from": made.Str("created_at")}).Is(202)
	f.awaitFailed(1)
	f.read("default", "webhooks", path+"/deliveries", disabled+"/deliveries")
}

// awaitFailed waits until some more messages have failed, and so are to be sent again.
func (f *filling) awaitFailed(more int) {
	var failed []M
	kwtest.Eventually(f.t, "the messages have failed", func() bool {
		failed = f.All("webhooks/" + f.Waiting.Webhook + "/deliveries?outcome=failed")
		return len(failed) == len(f.Waiting.Messages)+more
	})
	for _, attempt := range failed[:more] {
		f.Waiting.Messages = append(f.Waiting.Messages, attempt.Str("message_id"))
	}
}
