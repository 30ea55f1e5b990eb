package dashboard

import (
	"net/http"
	"net/url"

	"github.com/a-h/templ"
)

// dialog is a question with a form. It has an address of its own, at which it is a page.
type dialog struct {
	title, submit string
	danger        bool
	// back is the page that it belongs to.
	back string
	// values fill the form. With creates, all of them go to the service, changed or not.
	values  url.Values
	creates bool
	body    func(*form) templ.Component
	// act makes the change, and answers.
	act func(*form) error
}

// ask shows a dialog, or acts on its form.
func (v *visit) ask(d dialog) error {
	f := v.form(d.values)
	if d.creates {
		f.was = nil
	}
	status := v.submit(f, d.act)
	if status == 0 {
		return nil
	}
	return v.showDialog(status, d.title, question(v, d, f))
}

// tell shows the result of a change that the viewer has to see, such as a secret.
func (v *visit) tell(title, back string, body templ.Component) error {
	return v.showDialog(http.StatusOK, title, result(title, back, body))
}

func (v *visit) showDialog(status int, title string, dialog templ.Component) error {
	if v.inDialog() {
		return v.render(status, dialog)
	}
	return v.framed(status, title, dialog)
}

// stay ends a dialog. With the script, the viewer stays on the page that they opened it from.
func (v *visit) stay(back, notice string) error {
	if !v.inDialog() {
		return v.done(back, notice)
	}
	v.setNotice(notice)
	v.w.Header().Set(nextHeader, "")
	v.w.WriteHeader(http.StatusNoContent)
	return nil
}

// says is the body of a dialog that only asks.
func says(name, consequence string) func(*form) templ.Component {
	return func(*form) templ.Component { return statement(name, consequence) }
}

// saving gives a dialog a change to make, after which it closes with a notice.
func (v *visit) saving(d dialog, notice string, change func(*form) error) dialog {
	d.act = func(f *form) error {
		if err := change(f); err != nil {
			return err
		}
		return v.stay(d.back, notice)
	}
	return d
}

// only drops a result that the next page will read afresh.
func only[T any](_ T, err error) error { return err }
