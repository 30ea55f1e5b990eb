package main

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"time"
)

// pages has each filter of the lists, asking both for what is common and for what is rare. KEY is the
// key that made the rare requests, FIRST the time of its change, and DAY that of the oldest requests.
var pages = map[string][]string{
	"api-keys": {
		"", "status=active", "status=revoked", "status=disabled", "status=pending", "status=expired", "type=secret", "type=public",
		"owner_id=usr_rare", "created_by=usr_rare", "resource=projects/rare", "q=key", "q=needle", "q=needle&status=active",
	},
	"audit/requests": {"", "decision=allow", "decision=deny", "key_id=KEY", "request_id=rare", "unattributed=true", "from=DAY", "to=DAY"},
	"audit/changes":  {"", "key_id=KEY", "request_id=seed-0", "from=FIRST", "to=FIRST"},
}

// benchPages reports, for each list, the filter that ten times the data slows down the most.
func benchPages(b *bench) error {
	var sites [2]*seeded
	var fill [2]*strings.Replacer
	for i, count := range []int{million / 10, million} {
		s, err := b.startLarge(count)
		if err != nil {
			return err
		}
		defer s.stop()
		var first struct {
			Items []struct {
				ID   string `json:"object_id"`
				Time string
			}
		}
		answer, err := s.call(http.MethodGet, "/api/v1/audit/changes?request_id=seed-0", "")
		if err != nil {
			return err
		}
		if err := json.Unmarshal(answer, &first); err != nil || len(first.Items) != 1 {
			return fmt.Errorf("the first key's change is %s", answer)
		}
		sites[i], fill[i] = s, strings.NewReplacer("KEY", first.Items[0].ID, "FIRST", first.Items[0].Time, "DAY", monthAgo.UTC().Format(time.DateOnly))
	}
	for _, list := range []string{"api-keys", "audit/requests", "audit/changes"} {
		worst, detail, err := slowedMost(sites, fill, list, pages[list])
		if err != nil {
			return err
		}
		atMost("A page of "+list+" at ten times the data", worst, 2, detail)
	}
	return nil
}

// slowedMost finds the filter of a read that is slowed the most at the second of two sites.
func slowedMost(
	sites [2]*seeded, fill [2]*strings.Replacer, path string, filters []string,
) (worst float64, detail string, err error) {
	for _, filter := range filters {
		var runs [2][]time.Duration
		for range 21 {
			for i, s := range sites {
				begun := time.Now()
				answer, err := s.call(http.MethodGet, "/api/v1/"+path+"?"+fill[i].Replace(filter), "")
				if runs[i] = append(runs[i], time.Since(begun).Round(time.Microsecond)); err != nil {
					return 0, "", err
				}
				if !strings.Contains(string(answer), `"items":[{`) {
					return 0, "", fmt.Errorf("%s?%s finds nothing", path, filter)
				}
			}
		}
		small, large := median(runs[0], itself), median(runs[1], itself)
		if ratio := float64(large) / float64(small); ratio > worst {
			worst, detail = ratio, fmt.Sprintf("%s against %s, with ?%s", large, small, filter)
		}
	}
	return worst, detail, nil
}
