package main

import (
	"database/sql"
	"fmt"
	"net/http"

	"github.com/keyward/keyward/internal/access"
)

// audited is a load whose clock runs until its last audit row is committed and rolled up, and whose
// rows with a code are counted against its requests.
func (s *seeded) audited(url string, requests []request, code access.Code) (load, error) {
	return s.auditedEach(url, requests, code, 1)
}

// auditedEach is audited for requests that each ask for several verdicts.
func (s *seeded) auditedEach(url string, requests []request, code access.Code, verdicts int64) (load, error) {
	before, err := s.ask(`SELECT COALESCE(MAX(id), 0) FROM requests`)
	return load{
		url: url, requests: requests,
		settle: func() error {
			_, err := s.call(http.MethodGet, "/api/v1/usage", "") // this waits for the queue, and for the roll-up
			return err
		},
		check: func(answered int64) error {
			rows, err := s.ask(`SELECT CAST(COALESCE(SUM(count), 0) AS BIGINT) FROM requests WHERE id > $1 AND code = $2`, before, string(code))
			// wrk does not count the requests that are under way when its time is up.
			if err == nil && (rows < answered*verdicts || rows > (answered+worstOf*connections)*verdicts) {
				err = fmt.Errorf("%d requests were answered, and the trail has %d with the code %s", answered, rows, code)
			}
			return err
		},
	}, err
}

// ask reads a number from the trail's database, behind Keyward's back.
func (s *seeded) ask(query string, args ...any) (number int64, err error) {
	db, err := sql.Open(s.site.driver, s.site.trail)
	if err != nil {
		return 0, err
	}
	defer db.Close()
	err = db.QueryRow(query, args...).Scan(&number)
	return number, err
}
