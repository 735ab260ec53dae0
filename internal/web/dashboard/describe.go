package dashboard

import (
	"cmp"
	"fmt"
	"html/template"
	"maps"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"
	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"github.com/caddy-paywall/caddy-paywall/internal/httpx"
	"github.com/caddy-paywall/caddy-paywall/internal/program"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
	"github.com/caddy-paywall/caddy-paywall/internal/words"
)

var templateFuncs = template.FuncMap{
	"segment":   url.PathEscape,
	"command":   program.Command,
	"join":      strings.Join,
	"day":       describeDay,
	"moment":    describeMoment,
	"ending":    describeEnd,
	"reduction": describeReduction,
	"percent":   func(share float64) string { return fmt.Sprintf("%.1f%%", 100*share) },
	"millis":    func(d time.Duration) string { return number(d.Milliseconds()) + " ms" },
	"number":    number,
	"count":     count,
	"sum":       sum,
	"coins":     describeCoins,
	"capital":   words.Capital,
	"contact":   describeContact,
	"terms":     describeTerms,
	"every":     spellInterval,
	"covers":    describeCover,
	"some":      describeSome,
	"hasSeats": func(goods []shop.Good) bool {
		return slices.ContainsFunc(goods, func(g shop.Good) bool { return g.MaxSeats > 0 })
	},
	"status":  paymentBadge,
	"problem": func(p shop.Problem) string { return cmp.Or(problems[p], string(p)) },
}

var problems = map[shop.Problem]string{
	shop.ProblemDuplicate:      "The buyer had this already, and paid again.",
	shop.ProblemDeletedGood:    "The good was deleted before the money came.",
	shop.ProblemDeletedAccount: "The buyer deleted their account before the money came.",
	shop.ProblemPastFinalEnd:   "It pays for a period after the subscription's final end.",
	shop.ProblemSoldOut:        "The good sold out before the money came.",
	shop.ProblemWrongAmount:    "The amount does not cover the order's price.",
	shop.ProblemUnknownOrder:   "It pays for an order that this shop does not know.",
	shop.ProblemTrialUsed:      "This card or address has had the free trial before, so the subscription was stopped.",
	shop.ProblemCouponSpent:    "It was paid late, with a coupon whose last use had gone meanwhile, or which its buyer had used since.",
	shop.ProblemUnclaimed:      "The money came, and nobody has claimed it. It is delivered if its buyer turns up.",
	shop.ProblemUnconfirmed:    "It was delivered, but the transfer was not confirmed. Check that the money came.",
	shop.ProblemUnknownOutcome: "The provider never said how it ended, so nothing was delivered, and it is not counted as revenue. Check whether the money came.",
}

// labels are the forms' names for the fields that a refusal can name.
var labels = map[string]string{
	"prices": "other prices", "plans": "other plans", "signup": "free tier", "paths": "addresses", "validity": "length of the pass", "period": "first period",
	"renewPeriod": "later periods", "renewPrice": "later price", "vat": "VAT", "expires": "last day",
	"payWhatYouWant": "pay what you want", "suggested": "suggested price", "maxSeats": "most seats", "giftable": "giving it as a gift", "emailDomains": "email domains",
	"percentOff": "percent off", "amountOff": "amount off", "emails": "addresses", "client": "client's IP address",
}

func describeRefusal(p *httpx.Problem) string {
	text := p.Message
	if label := labels[p.Field]; label != "" {
		text = label + strings.TrimPrefix(text, p.Field)
	}
	return words.Sentence(text)
}

func describeDay(t time.Time) string { return t.UTC().Format("2 Jan 2006") }

func describeMoment(t time.Time) string { return t.UTC().Format("2 Jan 2006, 15:04") }

func number(n int64) string { return message.NewPrinter(language.English).Sprint(n) }

func count(n int64, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return number(n) + " " + noun
}

func sum(value decimal.Decimal, c money.Currency) string {
	return money.Amount{Value: value, Currency: c}.Display()
}

func describeCoins(coins map[money.Currency]int64) string {
	var sums []string
	for _, coin := range slices.Sorted(maps.Keys(coins)) {
		sums = append(sums, money.FromMinor(coins[coin], coin).Display())
	}
	return strings.Join(sums, ", ")
}

func describeContact(c shop.Contact) string {
	switch tail := c.ID[max(len(c.ID)-6, 0):]; {
	case !c.Deleted.IsZero():
		return "Deleted account " + tail
	case c.TypedEmail != "":
		return c.TypedEmail + " (unverified)"
	default:
		return cmp.Or(c.Email, c.ExternalID, "Anonymous "+tail)
	}
}

// describeTerms says what kind of good g is, such as "Pass for 30 days, 5 uses".
func describeTerms(g shop.Good) string {
	var parts []string
	if g.Plan != nil {
		parts = append(parts, "subscription, "+describePlans(g))
	}
	if !g.Trial.IsZero() {
		parts = append(parts, "trial of "+g.Trial.String())
	}
	if g.Signup {
		parts = append(parts, "free on signing in")
	}
	if g.Validity > 0 {
		parts = append(parts, "pass for "+spellPeriod(shop.Period{Duration: g.Validity}))
	}
	if g.Uses > 0 {
		parts = append(parts, count(g.Uses, "use"))
	}
	if g.Bundle.Kind != "" {
		parts = append(parts, "bundle of "+count(int64(len(g.Bundle.Items)), "good"))
	}
	if len(g.Coins) > 0 {
		parts = append(parts, "pack of "+describeCoins(g.Coins))
	}
	return words.Capital(cmp.Or(strings.Join(parts, ", "), "for ever")) + describeOffers(g)
}

func describeOffers(g shop.Good) (text string) {
	if g.PayWhatYouWant {
		text += ", pay what you want"
	}
	if g.MaxSeats > 0 {
		text += ", up to " + count(int64(g.MaxSeats), "seat")
	}
	if g.Giftable {
		text += ", giftable"
	}
	if n := len(g.Audience.EmailDomains); n > 0 {
		text += ", open to " + count(int64(n), "email domain")
	}
	if n := len(g.Audience.Networks); n > 0 {
		text += ", open to " + count(int64(n), "network")
	}
	return text
}

// describeSome names the first few of a list that may be long.
func describeSome(list []string) string {
	const named = 5
	if len(list) > named {
		return fmt.Sprintf("%s and %d more", strings.Join(list[:named], ", "), len(list)-named)
	}
	return strings.Join(list, ", ")
}

func describeCover(g shop.Good) string {
	switch {
	case g.Paths == nil:
		return g.URL
	case len(g.Paths) > 2:
		return fmt.Sprintf("%s and %d more", g.Paths[0], len(g.Paths)-1)
	}
	return strings.Join(g.Paths, ", ")
}
