package mail

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

var problemText = map[shop.Problem]string{
	shop.ProblemDuplicate:      "You had already paid for this, and you keep what you bought the first time.",
	shop.ProblemDeletedGood:    "This was withdrawn from sale before your payment arrived.",
	shop.ProblemDeletedAccount: "The account that ordered this was deleted before your payment arrived.",
	shop.ProblemPastFinalEnd:   "This subscription had come to its end before the period that you were charged for.",
	shop.ProblemSoldOut:        "This sold out before your payment arrived.",
	shop.ProblemWrongAmount:    "Your payment did not cover the price.",
	shop.ProblemUnknownOrder:   "We could not match your payment to an order.",
}

// SendReceipt implements shop.Mailer.
func (m *Mailer) SendReceipt(ctx context.Context, s *shop.Shop, r shop.Receipt) error {
	var given []shop.Grant
	if p := r.Payment; len(p.Grants) > 0 {
		statement, err := s.Statement(ctx, p.Account)
		if err != nil {
			return err
		}
		given = slices.DeleteFunc(statement.Grants, func(g shop.Grant) bool { return !slices.Contains(p.Grants, g.ID) })
	}
	return m.send(ctx, s, receipt(s, r, given))
}

func receipt(s *shop.Shop, r shop.Receipt, given []shop.Grant) letter {
	p := r.Payment
	subject, opening := "Your receipt from "+sellerName(s), "Thank you for your payment to "+sellerName(s)+"."
	closing := "To see your purchases on any device, sign in with this address:\n" + s.BaseURL() + shop.ReaderPrefix + "account"
	if r.Subscription.Renews() {
		closing = "To see or cancel your subscription, go to your account:\n" + s.BaseURL() + shop.ReaderPrefix + "account"
	}
	if p.Problem != "" {
		subject, opening = "About your payment to "+sellerName(s), problemText[p.Problem]
		if remedy := s.Remedy(p); remedy != "" {
			opening += " " + remedy
		}
		closing = "If you have a question, write to us and quote the receipt number."
	}
	if p.Environment != shop.Live {
		subject, opening = "[Test] "+subject, "This was a test: no real money changed hands.\n\n"+opening
	}
	return letter{
		to: r.To, id: "receipt." + p.ID + "." + s.ID(), subject: subject,
		body: opening + "\n\n" + strings.Join(particulars(r, given), "\n") + "\n\n" + closing + "\n",
	}
}

func particulars(r shop.Receipt, given []shop.Grant) (lines []string) {
	add := func(label, value string) {
		if value != "" {
			lines = append(lines, label+": "+value)
		}
	}
	p, sub := r.Payment, r.Subscription
	add("Item", oneLine(p.Title))
	if p.Quantity > 1 {
		add("Quantity", fmt.Sprint(p.Quantity))
	}
	add("Paid", p.Amount.Display())
	if p.VAT > 0 {
		add("Includes VAT at "+decimal.New(p.VAT, -2).String()+"%", p.Tax.Display())
	} else if !p.Tax.IsZero() {
		add("Includes tax", p.Tax.Display())
	}
	add("Date", day(p.Created))
	if p.Problem == "" {
		if i := slices.IndexFunc(given, func(g shop.Grant) bool { return !g.Expires.IsZero() }); i >= 0 {
			add("Pays for the period until", moment(given[i].Expires))
		}
		if sub.Renews() {
			add("Next renewal", day(sub.PaidThrough)+", for "+sub.Price.Display())
		} else if sub.ID != "" {
			add("Next renewal", "none; this does not renew by itself")
		}
	}
	add("Receipt number", p.ID)
	return lines
}

func day(t time.Time) string { return t.UTC().Format("2 January 2006") }

func moment(t time.Time) string { return t.UTC().Format("2 January 2006 15:04 UTC") }
