package client

import (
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
func (g *Guard) refuse(w http.ResponseWriter, r *http.Request, v *Verdict, scopes []string) {
	h, code := w.Header(), strings.ToLower(v.Code)
	switch {
	case v.Status == http.StatusTooManyRequests && v.RateLimit != nil:
		wait := strconv.FormatInt(v.RateLimit.ResetSeconds, 10)
		h.Set("Retry-After", wait)
		writeProblem(w, r, v.Status, code, "the rate limit is used up; try again in "+wait+" s")
	case v.Status == http.StatusForbidden:
		challenge := `Bearer error="insufficient_scope"`
		detail := "the key may not do this (" + strings.ReplaceAll(code, "_", " ") + ")"
		if len(scopes) > 0 {
			challenge += fmt.Sprintf(", scope=%q", strings.Join(scopes, " "))
			detail += "; this needs the scope " + strings.Join(scopes, " and ")
		}
		h.Set("WWW-Authenticate", challenge)
		writeProblem(w, r, v.Status, code, detail)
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
	w.Header().Set("Grpc-Status", grpcCodes[status])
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
