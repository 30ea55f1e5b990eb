package client

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"strings"
)

// stamp sets the headers that go with any verdict.
func stamp(h http.Header, v *Verdict) {
	h.Set("X-Request-Id", v.RequestID)
	if l := v.RateLimit; l != nil {
		h.Set("RateLimit-Policy", fmt.Sprintf(`"default";q=%d;w=%d`, l.Limit, l.WindowSeconds))
		h.Set("RateLimit", fmt.Sprintf(`"default";r=%d;t=%d`, l.Remaining, l.ResetSeconds))
	}
}

// refuse answers as the gateway does. Every invalid key gets the same 401: why it is invalid is for
// the operator to know.
func refuse(w http.ResponseWriter, v *Verdict, scopes []string) {
	h, code := w.Header(), strings.ToLower(v.Code)
	switch {
	case v.Status == http.StatusTooManyRequests && v.RateLimit != nil:
		wait := strconv.FormatInt(v.RateLimit.ResetSeconds, 10)
		h.Set("Retry-After", wait)
		writeProblem(w, v.Status, code, "the rate limit is used up; try again in "+wait+" s")
	case v.Status == http.StatusForbidden:
		challenge, detail := `Bearer error="insufficient_scope"`, "the key may not do this ("+strings.ReplaceAll(code, "_", " ")+")"
		if len(scopes) > 0 {
			challenge += fmt.Sprintf(", scope=%q", strings.Join(scopes, " "))
			detail += "; this needs the scope " + strings.Join(scopes, " and ")
		}
		h.Set("WWW-Authenticate", challenge)
		writeProblem(w, v.Status, code, detail)
	default:
		if h.Set("WWW-Authenticate", "Bearer"); v.Code != "MISSING" {
			h.Set("WWW-Authenticate", `Bearer error="invalid_token"`)
		}
		writeProblem(w, http.StatusUnauthorized, "unauthenticated", "the credential is missing or not valid; send a working key as Authorization: Bearer or X-API-Key")
	}
}

func writeProblem(w http.ResponseWriter, status int, code, detail string) {
	w.Header().Set("Content-Type", "application/problem+json")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(struct {
		Title string `json:"title"`
		Error
	}{http.StatusText(status), Error{Status: status, Code: code, Detail: detail}})
}
