package client_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net/http"
	"os"
	"time"

	"github.com/keyward/keyward/client"
)

func Example() {
	ctx := context.Background()
	c, err := client.New(client.Config{URL: os.Getenv("KEYWARD_URL"), Key: os.Getenv("KEYWARD_KEY")})
	if err != nil {
		log.Fatal(err)
	}
	key, err := c.CreateKey(ctx, client.NewKey{Name: "Reports", Scopes: []string{"api:read"}, ExpiresAt: client.Null[time.Time]()})
	if err != nil {
		log.Fatal(err)
	}
	for _, scope := range []string{"api:read", "api:write"} {
		verdict, err := c.Verify(ctx, client.Question{Key: key.Value, Scope: scope})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(scope, verdict.Code)
	}
	for row, err := range c.ListRequests(ctx, client.AuditFilter{KeyID: key.ID}) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(row.Decision, row.Status)
	}
	if refusal, ok := errors.AsType[*client.Error](c.PurgeKey(ctx, key.ID)); ok {
		fmt.Println("purge:", refusal.Status)
	}
	// Output:
	// api:read VALID
	// api:write INSUFFICIENT_SCOPE
	// deny 403
	// allow 200
	// purge: 409
}

func ExampleGuard() {
	c, err := client.New(client.Config{URL: os.Getenv("KEYWARD_URL"), Key: os.Getenv("KEYWARD_KEY")})
	if err != nil {
		log.Fatal(err)
	}
	guard := client.NewGuard(c, client.GuardConfig{})
	reader := guard.Enforce(client.Rule{Scopes: []string{"api:read"}, Resource: "projects/{id}"})

	mux := http.NewServeMux()
	mux.Handle("GET /projects/{id}", reader(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		fmt.Println(client.VerdictFromContext(r.Context()).Key.Name, "reads", r.PathValue("id"))
	})))

	key, err := c.CreateKey(context.Background(), client.NewKey{Name: "Reports", Resources: []string{"projects/p1"}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(visit(mux, "/projects/p1", key.Value))
	fmt.Println(visit(mux, "/projects/p2", key.Value))
	// Output:
	// Reports reads p1
	// 200
	// 403
}
