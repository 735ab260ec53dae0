package access

import (
	"context"
	"net/netip"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/model"
	"github.com/caddy-paywall/caddy-paywall/internal/shop/internal/records"
)

// decideByDomain opens a good, and what it includes, to an account whose address is at one of
// its domains. As with a free tier, no grant is stored.
func (s *Access) decideByDomain(t *records.Tx, account string, goods []string) Decision {
	if !s.HasAudiences() {
		return Decision{}
	}
	a, _ := records.Accounts.Get(t, account)
	domains := model.DomainsOf(a.Email)
	good, under, domain := s.matchAudience(goods, func(a records.Audience) string { return a.DomainAmong(domains) })
	if domain == "" {
		return Decision{}
	}
	return Decision{Reason: ByGrant, Good: good, Audience: domain, Grant: model.Grant{Account: account, Good: under, Environment: model.Live, Created: a.Created}}
}

// DecideFrom is Decide for a request, whose network opens what the account lacks or would spend a use on.
func (s *Access) DecideFrom(ctx context.Context, account, clientIP string, goods ...string) (Decision, error) {
	d, err := s.Decide(ctx, account, goods...)
	return model.ValueOrZero(s.OrByNetwork(d, clientIP, goods), err)
}

// OrByNetwork is d, unless the client's network opens what d denies or would spend a use on.
// It does not read the store.
func (s *Access) OrByNetwork(d Decision, clientIP string, goods []string) Decision {
	if d.Unlimited() || !s.HasAudiences() {
		return d
	}
	if good, _, network := s.matchAudience(goods, inNetwork(clientIP)); network != "" {
		return Decision{Reason: ByNetwork, Good: good, Audience: network}
	}
	return d
}

// InAnyNetwork reports whether some good is open to the client's network.
func (s *Access) InAnyNetwork(clientIP string) bool {
	if !s.HasAudiences() {
		return false
	}
	match := inNetwork(clientIP)
	return len(s.GoodsWithAudience(func(a records.Audience) bool { return match(a) != "" })) > 0
}

func inNetwork(clientIP string) func(records.Audience) string {
	ip, _ := netip.ParseAddr(clientIP)
	ip = ip.Unmap().WithZone("")
	return func(a records.Audience) string { return a.NetworkOf(ip) }
}

// matchAudience finds the first of the goods whose own audience matches, or that of a bundle over it.
func (s *Access) matchAudience(goods []string, match func(records.Audience) string) (good, under, entry string) {
	for _, good := range goods {
		good = s.CurrentID(good)
		for _, under := range append([]string{good}, s.BundlesContaining(good)...) {
			if entry := match(s.AudienceOf(under)); entry != "" {
				return good, under, entry
			}
		}
	}
	return "", "", ""
}

// domainGoodsOf lists the goods that are open to an account's domain.
func (s *Access) domainGoodsOf(a model.Account) []string {
	domains := model.DomainsOf(a.Email)
	return s.GoodsWithAudience(func(a records.Audience) bool { return a.DomainAmong(domains) != "" })
}
