package api

import (
	"errors"
	"io"
	"net/http"
	"time"

	"github.com/keyward/keyward/internal/problem"
)

// upload is a body that may take longer than the server's read timeout, as long as it keeps coming.
type upload struct {
	body    io.Reader
	control *http.ResponseController
	end     error
}

func (u *upload) Read(p []byte) (n int, err error) {
	if u.end != nil {
		return 0, u.end
	}
	_ = u.control.SetReadDeadline(time.Now().Add(importPause)) // where this fails, the server's own limit stands
	n, err = u.body.Read(p)
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		u.end = errImportTooLarge
	} else if errors.Is(err, io.EOF) {
		// A deadline that passed while the keys are written would cancel the request.
		u.end, _ = io.EOF, u.control.SetReadDeadline(time.Time{})
	} else if err != nil {
		u.end = problem.New(problem.Unreadable, "unreadable", "the file did not arrive whole, so nothing was imported; send it again")
	}
	return n, u.end
}
