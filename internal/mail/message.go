// Package mail hands Keyward's messages to an SMTP server, as text and HTML. Package mailqueue says which,
// and when.
package mail

import (
	_ "embed"
	"errors"
	htmltemplate "html/template"
	"strings"
	"text/template"

	gomail "github.com/wneessen/go-mail"
)

var (
	//go:embed message.txt
	textSource string
	//go:embed message.html
	htmlSource string

	textBody = template.Must(template.New("text").Parse(textSource))
	htmlBody = htmltemplate.Must(htmltemplate.New("html").Parse(htmlSource))
)

// Message is a few paragraphs around one link. All of it is plain text. It is stored as JSON while it waits.
type Message struct {
	To string `json:"to"`
	// Subject is in Keyward's words alone, since a tenant can have a mail sent to anyone.
	Subject string   `json:"subject"`
	Before  []string `json:"before"`
	Button  string   `json:"button"`
	URL     string   `json:"url"`
	After   []string `json:"after"`
	// Letterhead is nil when the operator has set no name.
	Letterhead *Letterhead `json:"letterhead,omitempty"`
}

// Letterhead says whose mail it is, so that its reader does not take it for phishing.
type Letterhead struct {
	Name string `json:"name"`
	// Fill and OnFill are the colours of the button and of its text.
	Fill   string `json:"fill"`
	OnFill string `json:"on_fill"`
	// Help is where to ask, if anywhere.
	Help string `json:"help"`
}

// TimeFormat is how a message gives a time.
const TimeFormat = "2 January 2006, 15:04 UTC"

func (s *Sender) compose(id string, m Message) (*gomail.Msg, error) {
	msg := gomail.NewMsg(gomail.WithNoDefaultUserAgent())
	msg.Subject(m.Subject)
	// Spam filters distrust a Message-ID that ends in a bare host name.
	msg.SetMessageIDWithValue(id + s.from.Address[strings.LastIndex(s.from.Address, "@"):])
	msg.SetGenHeader("Auto-Submitted", "auto-generated")
	from := *s.from
	if m.Letterhead != nil && from.Name == "" {
		from.Name = m.Letterhead.Name
	}
	return msg, errors.Join(msg.From(from.String()), msg.To(m.To), msg.SetBodyTextTemplate(textBody, m),
		msg.AddAlternativeHTMLTemplate(htmlBody, m))
}
