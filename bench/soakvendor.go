package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

const (
	customers = keyCount / keysPerOrganization
	// Every tenth customer has only this much credit, and as much again with each top-up. The rest never run out.
	shortEvery  = 10
	shortCredit = 20
	ampleCredit = 1_000_000_000
)

type fields = map[string]any

func firstCredit(customer int) int64 {
	if customer%shortEvery == 0 {
		return shortCredit
	}
	return ampleCredit
}

func keyWithCredit(b *bench, tx *store.Tx, i int, k *store.KeyRow) error {
	credit := access.Limits{{
		Name: "credit", Limit: new(firstCredit(i / keysPerOrganization)), Period: access.Total, Per: access.PerOrganization,
	}}
	return customerKey(credit, nil)(b, tx, i, k)
}

// vendor is the soak's operator. It keeps books of its own, against which Keyward's are checked in the end.
// Each of its jobs runs on one goroutine.
type vendor struct {
	*seeded
	client, browser *http.Client
	// singles are questions about the customers' keys, of which a tenth ask for too much.
	singles []request

	revokes  []time.Duration
	toppedUp [customers]int64
	// outcomes are those of the last batch, and go with the next.
	outcomes []fields
	// asked counts the verdicts on the customers' keys, but for wrk's.
	asked atomic.Int64
	// owed and heard are sets of events.
	owed, heard sync.Map
}

type event struct{ kind, objectID string }

type verdict struct {
	Code    access.Code
	EventID string `json:"event_id"`
	Error   struct{ Code string }
}

func newVendor(s *seeded) *vendor {
	v := &vendor{seeded: s, singles: s.questions(s.keys, false)}
	v.client = &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 2 * connections}}
	for i := 0; i < len(v.singles); i += 10 {
		v.singles[i].body = strings.Replace(v.singles[i].body, "api:read", "api:write", 1)
	}
	return v
}

// do makes a request as the operator, and reads the answer into a value unless that is nil.
func (v *vendor) do(organization, method, path string, body fields, into any) error {
	var text bytes.Buffer
	if body != nil {
		if err := json.NewEncoder(&text).Encode(body); err != nil {
			return err
		}
	}
	r, err := http.NewRequest(method, v.url+"/api/v1/"+path, &text)
	if err != nil {
		return err
	}
	r.Header.Set("Authorization", "Bearer "+rootKey)
	if organization != "" {
		r.Header.Set("Keyward-Organization", organization)
	}
	answer, err := read(v.client.Do(r))
	if err != nil || into == nil {
		return err
	}
	return json.Unmarshal(answer, into)
}

// open subscribes to events, makes the organization whose keys are revoked, and signs in as a customer's admin.
func (v *vendor) open(endpoint string) error {
	const email, password = "soak@example.com", "a password for the soak"
	webhook := fields{"url": endpoint, "events": []string{"api_key.revoke", "top_up.create", "quota.*"}}
	admin := fields{"email": email, "password": password, "roles": []fields{{"role": "admin"}}}
	err := cmp.Or(
		v.do("", http.MethodPost, "webhooks", webhook, nil),
		v.do("", http.MethodPost, "organizations", fields{"slug": "doomed"}, nil),
		v.do(customerID(0), http.MethodPost, "users", admin, nil))
	if err == nil {
		v.browser, err = v.session(fmt.Sprintf(`{"email": %q, "password": %q}`, email, password))
	}
	return err
}

// ServeHTTP is the webhook's endpoint.
func (v *vendor) ServeHTTP(_ http.ResponseWriter, r *http.Request) {
	var message struct {
		Type string
		Data struct {
			ObjectID string `json:"object_id"`
		}
	}
	if json.NewDecoder(r.Body).Decode(&message) == nil {
		v.heard.Store(event{message.Type, message.Data.ObjectID}, true)
	}
}

func (v *vendor) verify(key string) (code access.Code, err error) {
	var got verdict
	err = v.do("", http.MethodPost, "verify", fields{"key": key}, &got)
	return got.Code, err
}

func (v *vendor) expect(want access.Code, key string) error {
	got, err := v.verify(key)
	if err == nil && got != want {
		return fmt.Errorf("a key that should be %s is %s", want, got)
	}
	return err
}

// revoke takes a key through its life, and checks the verdict at each stage.
func (v *vendor) revoke(int) error {
	var key created
	if err := v.do("doomed", http.MethodPost, "api-keys", fields{"name": "Doomed"}, &key); err != nil {
		return err
	}
	worked := v.expect(access.Valid, key.Value)
	begun := time.Now()
	revoked := v.do("doomed", http.MethodDelete, "api-keys/"+key.ID, nil, nil)
	v.revokes = append(v.revokes, time.Since(begun).Round(time.Microsecond))
	v.owed.Store(event{"api_key.revoke", key.ID}, true)
	return cmp.Or(worked, revoked, v.expect(access.Revoked, key.Value),
		v.do("doomed", http.MethodDelete, "api-keys/"+key.ID+"/purge", nil, nil), v.expect(access.NotFound, key.Value))
}

func (v *vendor) topUp(round int) error {
	customer := round * shortEvery % customers
	var made created
	err := v.do(customerID(customer), http.MethodPost, "top-ups",
		fields{"limit": "credit", "amount": shortCredit, "reference": fmt.Sprint("payment ", round)}, &made)
	v.toppedUp[customer] += shortCredit
	v.owed.Store(event{"top_up.create", made.ID}, true)
	return err
}

// askInBatch asks about some customers' keys and some strangers', and settles the cost of some earlier requests.
func (v *vendor) askInBatch(int) error {
	const known, settled = 90, 10
	questions := make([]fields, 100)
	for i := range questions {
		questions[i] = fields{"key": v.keys[rand.IntN(keyCount)]}
		if i >= known {
			questions[i]["key"] = secret.New("kw_sk").Reveal()
		}
	}
	var answer struct{ Items []verdict }
	err := v.do("", http.MethodPost, "verify/batch", fields{"items": questions, "outcomes": v.outcomes}, &answer)
	v.outcomes = v.outcomes[:0]
	for i, got := range answer.Items {
		switch {
		case got.Error.Code == "must_wait", i >= known && got.Code == access.NotFound:
		case i < known && (got.Code == access.Valid || got.Code == access.QuotaExceeded):
			v.asked.Add(1)
			if i < settled {
				v.outcomes = append(v.outcomes, fields{"event_id": got.EventID, "status": http.StatusOK, "cost": 1})
			}
		default:
			return fmt.Errorf("question %d of a batch got %+v", i, got)
		}
	}
	return err
}

func (v *vendor) browse(round int) error {
	pages := []string{"keys", "usage", "audit/requests", "keys?q=0004"}
	_, err := read(v.browser.Get(v.url + "/o/customer-0/" + pages[round%len(pages)]))
	return err
}

// checkBooks is told how many verdicts wrk had.
func (v *vendor) checkBooks(singles int64) error {
	if err := v.useUpShortCredit(); err != nil {
		return err
	}
	return errors.Join(v.checkUsage(singles+v.asked.Load()), v.checkEvents())
}

func (v *vendor) useUpShortCredit() (err error) {
	for customer := 0; customer < customers; customer += shortEvery {
		for code := access.Valid; code == access.Valid; v.asked.Add(1) {
			if code, err = v.verify(v.keys[customer*keysPerOrganization]); err != nil {
				return err
			}
		}
		v.owed.Store(event{"quota.exceeded", customerID(customer)}, true)
	}
	return nil
}

// checkUsage finds every verdict in the trail, and that exactly the credit passed of those who have run out.
func (v *vendor) checkUsage(answered int64) error {
	var usage struct {
		Items []struct {
			OrganizationID string `json:"organization_id"`
			Code           access.Code
			Count, Cost    int64
		}
	}
	if err := v.do("", http.MethodGet, "usage?group_by=organization&interval=total", nil, &usage); err != nil {
		return err
	}
	counts, costs := map[string]int64{}, map[string]int64{}
	for _, line := range usage.Items {
		counts[line.OrganizationID] += line.Count
		costs[line.OrganizationID] += line.Cost
	}
	var counted int64
	for customer := range customers {
		id, credit := customerID(customer), firstCredit(customer)+v.toppedUp[customer]
		if costs[id] > credit || customer%shortEvery == 0 && costs[id] < credit {
			return fmt.Errorf("%s had a credit of %d, and spent %d", id, credit, costs[id])
		}
		counted += counts[id]
	}
	// wrk does not count the requests that are under way when its time is up.
	if counted < answered || counted > answered+connections {
		return fmt.Errorf("the customers had %d verdicts, and usage counts %d", answered, counted)
	}
	fmt.Printf("Usage counts %d of the customers' %d verdicts; %d quotas let exactly their credit pass\n",
		counted, answered, customers/shortEvery)
	return nil
}

// checkEvents gives the webhook a while to catch up, since the noisy tenant's events are in its way.
func (v *vendor) checkEvents() error {
	begun, count := time.Now(), 0
	for owed := range v.owed.Range {
		for _, heard := v.heard.Load(owed); !heard; _, heard = v.heard.Load(owed) {
			if time.Since(begun) > 5*time.Minute {
				return fmt.Errorf("the webhook never got %v", owed)
			}
			time.Sleep(10 * time.Millisecond)
		}
		count++
	}
	fmt.Printf("The webhook got all %d events, the last %s after the load\n", count, time.Since(begun).Round(time.Second))
	return nil
}
