package client

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"time"
)

// Error is a request that Keyward refused: an RFC 9457 problem. Find it with errors.As. Any other
// error means that no answer arrived, so a change may or may not have been made.
type Error struct {
	// Status is the HTTP status.
	Status int `json:"status"`
	// Code is stable, for programs. It is empty when the answer came from something else, such as a proxy.
	Code string `json:"code"`
	// Detail names the cause and the cure, for people.
	Detail string `json:"detail"`
	// Field is the input at fault, where there is one.
	Field string `json:"field,omitempty"`
	// CreatedID comes with the code already_created. It names what an earlier try of the same call made.
	CreatedID string `json:"created_id,omitempty"`
	// RetryAfter is how long Keyward asked the caller to wait, if it did.
	RetryAfter time.Duration `json:"-"`
}

func (e *Error) Error() string { return e.Detail }

func hasCode(err error, code string) bool {
	refusal, ok := errors.AsType[*Error](err)
	return ok && refusal.Code == code
}

// readError returns an *Error, inside an *ImportError or an *ApplyError if the answer lists a file's problems.
func readError(response *http.Response) error {
	const longest = 16 << 20
	text, _ := io.ReadAll(io.LimitReader(response.Body, longest)) // what is cut short does not parse
	e := new(Error)
	if json.Unmarshal(text, e) != nil || e.Code == "" || e.Detail == "" {
		*e = Error{Detail: fmt.Sprintf("the answer is %d %s, and not Keyward's; check the URL and any proxy in between",
			response.StatusCode, http.StatusText(response.StatusCode))}
	}
	e.Status = response.StatusCode
	if seconds, err := strconv.ParseUint(response.Header.Get("Retry-After"), 10, 32); err == nil {
		e.RetryAfter = time.Duration(seconds) * time.Second
	}
	if file := (&ImportError{Refusal: e}); json.Unmarshal(text, file) == nil && file.Count > 0 {
		return file
	}
	if file := (&ApplyError{Refusal: e}); json.Unmarshal(text, file) == nil && len(file.Problems) > 0 {
		return file
	}
	return e
}
