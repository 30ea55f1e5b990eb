package api

import (
	"encoding/json"
	"errors"
	"io"
	"net/http"

	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/github"
	"github.com/keyward/keyward/internal/manage/hygiene"
	"github.com/keyward/keyward/internal/problem"
)

// maxScanReport holds over ten thousand matches.
const maxScanReport = 4 << 20

func (a *API) gitHubRoute(tag string) {
	plain[[]hygiene.ScannedToken, []hygiene.TokenFeedback](a, route{
		id: "reportGitHubLeaks", at: "POST " + v1 + "/leaks/github", tag: tag, open: true,
		summary: "Receive a report from GitHub's secret scanning",
		notes: "It is served with --github-keys-url. The body must be signed by GitHub, in the headers " +
			github.KeyHeader + " and " + github.SignatureHeader + ".",
	}, func(w http.ResponseWriter, r *http.Request) {
		feedback, err := a.reportGitHubLeaks(w, r)
		if err != nil {
			a.fail(w, err)
			return
		}
		door.WriteJSON(w, http.StatusOK, jsonType, feedback)
	})
}

func (a *API) reportGitHubLeaks(w http.ResponseWriter, r *http.Request) ([]hygiene.TokenFeedback, error) {
	from := a.stranger(w, r)
	if a.GitHub == nil {
		return nil, problem.New(problem.NotFound, "no_route", "this route is off; the operator can set --github-keys-url")
	}
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxScanReport))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return nil, problem.New(problem.TooLarge, "too_large", "the body is over %d MiB; send it in parts", maxScanReport>>20)
	}
	if err != nil {
		return nil, problem.New(problem.Unreadable, "unreadable", "the body did not arrive whole; send it again")
	}
	if err := a.GitHub.Verify(r.Context(), r.Header, body); err != nil {
		return nil, err
	}
	// Unlike anywhere else, unknown fields pass: GitHub adds them unasked, and a key must end all the same.
	var found []hygiene.ScannedToken
	if json.Unmarshal(body, &found) != nil {
		return nil, problem.New(problem.Unreadable, "unreadable",
			"the body must be a JSON array of {token, type, url, source}")
	}
	return a.Manage.Hygiene.ReportScanned(r.Context(), from, found)
}
