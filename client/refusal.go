package client

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// stamp sets the headers that go with any verdict. A total quota has no window.
func stamp(h http.Header, v *Verdict, limits []VerdictLimit) {
	h.Set("X-Request-Id", v.RequestID)
	if len(limits) == 0 {
		return
	}
	const largest = 999_999_999_999_999 // in a structured field (RFC 9651)
	policies, states := make([]string, len(limits)), make([]string, len(limits))
	for i, l := range limits {
		policies[i] = fmt.Sprintf(`%q;q=%d`, l.Name, min(l.Limit, largest))
		states[i] = fmt.Sprintf(`%q;r=%d`, l.Name, min(l.Remaining, largest))
		if l.ResetSeconds != nil {
			policies[i] += fmt.Sprintf(";w=%d", l.WindowSeconds)
			states[i] += fmt.Sprintf(";t=%d", *l.ResetSeconds)
		}
	}
	h.Set("RateLimit-Policy", strings.Join(policies, ", "))
	h.Set("RateLimit", strings.Join(states, ", "))
}

// limitsOf also reads the verdict of an older server, which names no limit.
func limitsOf(v *Verdict) []VerdictLimit {
	if l := v.RateLimit; l != nil && v.Limits == nil {
		return []VerdictLimit{{"default", l.Limit, l.Remaining, l.WindowSeconds, &l.ResetSeconds}}
	}
	return v.Limits
}

var denials = map[string]string{
	"WRONG_ORGANIZATION": "the key belongs to another organization",
	"HUMAN_ONLY":         "only a signed-in person may do this, and no key can",
	"READ_ONLY":          "the key is read-only; use one with read and write access",
	"RESOURCE_DENIED":    "the key does not reach this resource",
	"IP_DENIED":          "the key does not work from this IP address (allowed_ips)",
	"ORIGIN_DENIED":      "the key does not work from this origin (allowed_origins)",
}

// overLimit sets Retry-After, and words a 429. The verdict's RateLimit is the limit that refused, without its name.
func overLimit(h http.Header, v *Verdict) (detail string) {
	refusing := cmp.Or(v.RateLimit, new(RateLimitState))
	wait := refusing.ResetSeconds
	if wait > 0 {
		h.Set("Retry-After", strconv.FormatInt(wait, 10))
	}
	if v.Code != "QUOTA_EXCEEDED" {
		return fmt.Sprintf("the rate limit is used up; try again in %d s", wait)
	}
	quota := "the quota"
	for _, l := range v.Limits {
		if l.Limit == refusing.Limit && l.Remaining == refusing.Remaining && l.WindowSeconds == refusing.WindowSeconds {
			quota = fmt.Sprintf("the quota %q", l.Name)
			break
		}
	}
	if wait == 0 {
		return quota + " does not cover this request, and does not begin afresh"
	}
	return fmt.Sprintf("%s does not cover this request; it begins afresh in %d s", quota, wait)
}

// refuse answers as the gateway does. Every invalid key gets the same 401: why it is invalid is for
// the operator to know.
func (g *Guard) refuse(w http.ResponseWriter, r *http.Request, v *Verdict, scopes []string) {
	h, code := w.Header(), strings.ToLower(v.Code)
	if v.Code != "ORIGIN_DENIED" {
		showRefusal(h, r)
	}
	switch {
	case v.Status == http.StatusTooManyRequests:
		writeProblem(w, r, v.Status, code, overLimit(h, v))
	case v.Status == http.StatusForbidden:
		challenge := `Bearer error="insufficient_scope"`
		detail := cmp.Or(denials[v.Code], "the key may not do this")
		if len(scopes) > 0 {
			challenge += fmt.Sprintf(", scope=%q", strings.Join(scopes, " "))
			detail += "; this needs the scope " + strings.Join(scopes, " and ")
		}
		h.Set("WWW-Authenticate", challenge)
		writeProblem(w, r, v.Status, code, detail)
	case v.Status >= http.StatusBadRequest && v.Status <= 599 && v.Status != http.StatusUnauthorized:
		writeProblem(w, r, v.Status, code, "the request is refused ("+strings.ReplaceAll(code, "_", " ")+")")
	default:
		if h.Set("WWW-Authenticate", "Bearer"); v.Code != "MISSING" {
			h.Set("WWW-Authenticate", `Bearer error="invalid_token"`)
		}
		writeProblem(w, r, http.StatusUnauthorized, "unauthenticated",
			"the credential is missing or not valid; send a working key "+g.carriers.advice)
	}
}

func writeProblem(w http.ResponseWriter, r *http.Request, status int, code, detail string) {
	if r.ProtoMajor == 2 && grpcType.MatchString(r.Header.Get("Content-Type")) {
		refuseCall(w, status, code+": "+detail)
		return
	}
	body, _ := json.Marshal(struct { // it is only text and a number
		Title string `json:"title"`
		Error
	}{http.StatusText(status), Error{Status: status, Code: code, Detail: detail}})
	body = append(body, '\n')
	w.Header().Set("Content-Type", "application/problem+json")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	control := http.NewResponseController(w)
	if hasLongBody(r) && control.EnableFullDuplex() == nil {
		w.Header().Set("Connection", "close")
		defer discardBody(control, r.Body)
	}
	w.WriteHeader(status)
	_, _ = w.Write(body)
}

var (
	grpcType = regexp.MustCompile(`^application/grpc($|[+;])`)
	// grpcCodes are UNAUTHENTICATED, PERMISSION_DENIED, RESOURCE_EXHAUSTED and UNAVAILABLE.
	grpcCodes = map[int]string{401: "16", 403: "7", 429: "8", 503: "14"}
)

// refuseCall answers with headers alone, which is how gRPC ends a call that has sent no message.
func refuseCall(w http.ResponseWriter, status int, message string) {
	w.Header().Set("Content-Type", "application/grpc")
	w.Header().Set("Grpc-Status", cmp.Or(grpcCodes[status], grpcCodes[http.StatusForbidden]))
	w.Header().Set("Grpc-Message", url.PathEscape(message))
	w.WriteHeader(http.StatusOK)
}

// hasLongBody tells a request whose body net/http may leave unread, and so reset the connection.
func hasLongBody(r *http.Request) bool {
	const readAnyway = 256 << 10
	return r.ProtoMajor == 1 && (r.ContentLength < 0 || r.ContentLength >= readAnyway)
}

// discardBody is for the many clients that read no answer until they have sent their whole body.
func discardBody(control *http.ResponseController, body io.Reader) {
	const silence, atMost = 2 * time.Second, 30 * time.Second
	err, room := control.Flush(), make([]byte, 32<<10)
	for end := time.Now().Add(atMost); err == nil && time.Now().Before(end); {
		if err = control.SetReadDeadline(time.Now().Add(silence)); err == nil {
			_, err = body.Read(room)
		}
	}
}
