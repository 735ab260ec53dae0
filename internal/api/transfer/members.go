package transfer

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/caddy-paywall/caddy-paywall/internal/sheet"
	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

const never = "never"

var (
	memberLayout = sheet.Layout{
		Keys: []string{"email", "external_id"},
		Columns: map[string][]string{
			"email": {"email address", "mail"}, "external_id": nil, "account": nil, "good": nil, "grant": nil, "starts": nil, "uses": nil,
			"expiry":             {"expires", "expires at", "expiry date", "expiration", "expiration date", "valid until"},
			"stripe_customer_id": {"stripe_connected_customer_id", "stripe customer"}, "stripe_subscription_id": nil, "claimed": nil,
			"complimentary_plan": {"complimentary"}, "tiers": nil, "deleted_at": nil,
			"active_subscription": {"active", "paid"}, "plan": nil, "type": nil, "status": nil,
		},
	}
	// standingColumns are those that tell members who pay from those who do not.
	standingColumns = []string{"complimentary_plan", "active_subscription", "type", "status", "plan", "tiers", "stripe_customer_id"}

	customerID     = regexp.MustCompile(`^cus_\w{1,100}$`)
	subscriptionID = regexp.MustCompile(`^sub_\w{1,100}$`)
	productID      = regexp.MustCompile(`^[\w.-]{1,100}$`)
)

// standing is what a file says of a member.
type standing int

const (
	unsaid standing = iota
	free
	lapsed // has what is left until the expiry
	paying
	gifted // until the expiry, or on the good's terms
	complimentary
)

// standings goes by the first word, so that "Yearly Subscriber" is yearly.
var standings = map[string]standing{
	"free": free, "none": free, "other": free,
	"cancelled": lapsed, "canceled": lapsed, "expired": lapsed, "inactive": lapsed,
	"paid": paying, "active": paying, "founding": paying, "trialing": paying, "trial": paying,
	"monthly": paying, "month": paying, "yearly": paying, "year": paying, "annual": paying, "annually": paying,
	"gift": gifted, "comp": complimentary, "comped": complimentary, "complimentary": complimentary,
	"lifetime": complimentary, "author": complimentary,
}

var planMonths = map[string]int{"monthly": 1, "month": 1, "yearly": 12, "year": 12, "annual": 12, "annually": 12, "founding": 12}

func firstWord(text string) string {
	word, _, _ := strings.Cut(strings.ToLower(text), " ")
	return word
}

func parseStanding(text string) (standing, error) {
	if s := standings[firstWord(text)]; s != unsaid {
		return s, nil
	}
	return unsaid, fmt.Errorf("%.40q is not one of paid, comp, gift, free and cancelled", text)
}

// ImportMembers reads a list of members: Ghost's, Substack's, our own or a plain
// one. After an error, the rows before it stay, and the file may be sent again.
func ImportMembers(ctx context.Context, s *shop.Shop, file io.Reader, o Options) (Report, error) {
	r, err := begin(file, memberLayout, o)
	if err != nil {
		return Report{}, err
	}
	if err := r.checkMemberOptions(ctx, s); err != nil {
		return Report{}, err
	}
	load, unfollowed := s.NewImport(o.DryRun), 0
	err = r.each(func(rows []sheet.Row) error {
		var members []shop.Member
		var lines []int
		for _, row := range rows {
			m, err := r.member(row)
			switch {
			case err != nil:
				r.count(row.Line, shop.Imported{Err: err})
			case row.Get("deleted_at") != "":
				r.count(row.Line, shop.Imported{})
			default:
				members, lines = append(members, m), append(lines, row.Line)
			}
		}
		results, err := load.Members(ctx, members)
		for i, result := range results {
			if r.count(lines[i], result); result.Granted && members[i].Payer.Paying && !result.Linking {
				unfollowed++
			}
		}
		return err
	})
	if err != nil {
		return Report{}, err
	}
	if unfollowed > 0 {
		r.warn(0, fmt.Sprintf("paying members with no Stripe customer id, whose access will not be extended by renewals: %d", unfollowed))
	}
	if r.report.Linking > 0 && !s.LinksMembers() {
		r.warn(0, fmt.Sprintf("the shop has no provider stripe; add it within %.0f days, or members with a Stripe customer id lose access", shop.LinkAllowance.Hours()/24))
	}
	return r.finish(), nil
}

func (r *run) checkMemberOptions(ctx context.Context, s *shop.Shop) error {
	if len(r.StripeProducts) > 100 || slices.ContainsFunc(r.StripeProducts, func(id string) bool { return !productID.MatchString(id) }) {
		return shop.Invalidf("stripeProducts", "must be at most 100 ids of products or prices")
	}
	if r.Good == "" && r.Has("good") {
		return nil
	}
	if r.Good == "" {
		return shop.Invalidf("good", "is required, since the file has no column named good")
	}
	_, err := s.Good(ctx, r.Good)
	if !r.Has("good") && !slices.ContainsFunc(standingColumns, r.Has) {
		r.warn(0, "no column says who pays, so every member gets the good")
	}
	return err
}

func (r *run) member(row sheet.Row) (m shop.Member, err error) {
	m = shop.Member{
		Account: row.Get("account"), Email: row.Get("email"), ExternalID: row.Get("external_id"), Grant: row.Get("grant"),
		Good: row.Get("good"), Starts: cell(row, "starts", &err, r.Time), Retry: r.Retry,
		Period: shop.Period{Months: cmp.Or(planMonths[firstWord(row.Get("plan"))], planMonths[firstWord(row.Get("type"))])},
	}
	// In our own export, a blank good is a member who holds nothing.
	if m.Good == "" && !row.Has("grant") {
		m.Good = r.Good
	}
	if m.ForEver = strings.EqualFold(row.Get("expiry"), never); !m.ForEver {
		m.Expires = cell(row, "expiry", &err, r.Time)
	}
	if row.Get("uses") != "" {
		m.Uses = new(cell(row, "uses", &err, r.whole))
	}
	payer := shop.Payer{
		Customer: cell(row, "stripe_customer_id", &err, stripeID(customerID, "cus_")), Products: r.StripeProducts,
		Subscription: cell(row, "stripe_subscription_id", &err, stripeID(subscriptionID, "sub_")),
		Claimed:      cell(row, "claimed", &err, sheet.Bool),
	}
	switch s := standingOf(row, &err); {
	case s == complimentary:
		m.ForEver = m.Expires.IsZero()
	case s == gifted:
	case s == free, s == lapsed && m.Expires.IsZero() && payer.Customer == "":
		m.Good = ""
	default:
		m.Payer = payer
		m.Payer.Paying = s == paying
	}
	return m, err
}

func standingOf(row sheet.Row, fault *error) standing {
	said := cmp.Or(cell(row, "type", fault, parseStanding), cell(row, "status", fault, parseStanding))
	plan := standings[firstWord(row.Get("plan"))]
	active := cell(row, "active_subscription", fault, sheet.Bool)
	switch {
	case cell(row, "complimentary_plan", fault, sheet.Bool):
		return complimentary
	case row.Has("active_subscription") && !active, standings[firstWord(row.Get("status"))] == lapsed:
		return lapsed
	case said != unsaid:
		return said
	case active && !strings.EqualFold(row.Get("plan"), "free"):
		return max(plan, paying)
	case plan != unsaid:
		return plan
	case row.Get("tiers") != "" && row.Get("stripe_customer_id") != "":
		return paying
	case row.Get("tiers") != "": // Ghost, for a gift subscription
		return gifted
	case row.Has("grant") || !slices.ContainsFunc(standingColumns, row.Has):
		return unsaid
	}
	return lapsed
}

func stripeID(form *regexp.Regexp, prefix string) func(string) (string, error) {
	return func(text string) (string, error) {
		if !form.MatchString(text) {
			return "", fmt.Errorf("%.40q is not an id that begins with %s", text, prefix)
		}
		return text, nil
	}
}
