package doctor

import "context"

func checkMail(ctx context.Context, v *visit) {
	if v.SMTPURL == "" {
		v.skip("there is no --smtp-url")
	} else if err := v.CheckMail(ctx); err != nil {
		v.refuse(err, "check --smtp-url and --mail-from")
	} else {
		v.sound("the mail server takes mail from %s; none was sent", v.MailFrom)
	}
}
