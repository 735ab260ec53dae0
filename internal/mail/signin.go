package mail

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"unicode"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

const signInText = `To sign in to %s, open this link:

%s

Or type this code on the page where you asked for it:

%s

Either works once, within %.0f minutes. Give them to no one.
If you did not ask to sign in, you can ignore this message.
`

// SendSignIn implements shop.Mailer. The subject leaves out the code, since
// mail servers log subjects.
func (m *Mailer) SendSignIn(ctx context.Context, s *shop.Shop, in shop.SignInMessage) error {
	return m.send(ctx, s, letter{
		to: in.To, subject: "Sign in to " + sellerName(s),
		body: fmt.Sprintf(signInText, sellerName(s), s.BaseURL()+in.Path(), in.Code, shop.SignInLifetime.Minutes()),
	})
}

func sellerName(s *shop.Shop) string {
	_, host, _ := strings.Cut(s.BaseURL(), "://")
	return cmp.Or(oneLine(s.Vendor().Name), host)
}

// oneLine keeps a name from adding a header, or a line to a receipt.
func oneLine(text string) string {
	return strings.Join(strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }), " ")
}
