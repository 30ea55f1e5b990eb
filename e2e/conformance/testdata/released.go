// This is an API as one would have written it against the last release.
package main

import (
	"fmt"
	"log"
	"net"
	"net/http"
	"os"

	"github.com/keyward/keyward/client"
)

func main() {
	c, err := client.New(client.Config{URL: os.Getenv("KEYWARD_URL"), Key: os.Getenv("KEYWARD_KEY")})
	if err != nil {
		log.Fatal(err)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("{\"released\": \"http://%s\"}\n", listener.Addr())
	guard := client.NewGuard(c, client.GuardConfig{})
	log.Fatal(http.Serve(listener, guard.Require("projects:read")(http.NotFoundHandler())))
}
