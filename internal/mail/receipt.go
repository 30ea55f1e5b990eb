package mail

// Receipt tells whoever sent a link what became of its mail.
type Receipt struct {
	Email  SendStatus    `json:"email" enum:"sent,failed,not_configured,queued" doc:"queued: the mail server has yet to take or refuse it."`
	Reason FailureReason `json:"email_reason,omitempty" enum:"unavailable,refused,throttled,withdrawn" doc:"Why it failed. Only after unavailable is it tried again."`
}

// SendStatus says whether the mail server took a message while its sender waited.
type SendStatus string

// The statuses of a message.
const (
	Sent          SendStatus = "sent"
	Failed        SendStatus = "failed"
	NotConfigured SendStatus = "not_configured"
	Queued        SendStatus = "queued"
)

// FailureReason says why a message has failed.
type FailureReason string

// The reasons.
const (
	Unavailable FailureReason = "unavailable"
	Refused     FailureReason = "refused"
	Throttled   FailureReason = "throttled"
	Withdrawn   FailureReason = "withdrawn"
)

// Failure is the receipt of a message that did not go.
func Failure(why FailureReason) Receipt { return Receipt{Email: Failed, Reason: why} }

// Trouble says in words why a message has not gone.
func (r Receipt) Trouble() string {
	if r.Email == Queued {
		return "The e-mail has not gone out yet. It will be tried again."
	}
	switch r.Reason {
	case Unavailable:
		return "The e-mail could not be sent. It will be tried again."
	case Refused:
		return "The e-mail could not be sent: the mail server refused it."
	case Throttled:
		return "The e-mail was not sent: too many have gone to this person, or from this organization, in the last hour."
	case Withdrawn:
	}
	return "The e-mail could not be sent."
}
