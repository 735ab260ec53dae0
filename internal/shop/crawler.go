package shop

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sync/singleflight"

	"github.com/caddy-paywall/caddy-paywall/internal/limit"
)

const (
	lookupTimeout = 2 * time.Second
	// How long each outcome of a look-up is remembered.
	provenFor, disprovenFor, unansweredFor = 24 * time.Hour, time.Hour, time.Minute

	maxVerdicts = 10_000
	// An address's owner writes its reverse names, and may write many.
	maxReverseNames = 4
)

var (
	lookupRate      = limit.Rate{Events: 30, Per: time.Minute}
	crowdLookupRate = limit.Rate{Events: 600, Per: time.Minute}
)

type engine struct {
	// agents are what its User-Agent holds, in lower case.
	agents []string
	domain string
}

// Not google.com or googleusercontent.com: anyone can have those fetch a page.
var engines = map[string]engine{
	"google": {[]string{"googlebot", "google-inspectiontool"}, ".googlebot.com."},
	"bing":   {[]string{"bingbot"}, ".search.msn.com."},
}

// Crawlers opens pages to search engines, proven by forward-confirmed reverse DNS.
type Crawlers struct {
	engines  []engine
	goods    []string
	resolver *net.Resolver

	start                 sync.Once
	lookups, crowdLookups *limit.Limiter
	flights               singleflight.Group

	mu sync.Mutex
	// Each holds when its entries expire. Impostors cannot crowd out the proven.
	proven, refused map[string]time.Time
}

// NewCrawlers takes the engines' names, the goods they may read (none is all)
// and a DNS server's address (empty is the system's).
func NewCrawlers(names, goods []string, resolver string) (*Crawlers, error) {
	c := &Crawlers{goods: goods, resolver: net.DefaultResolver, proven: map[string]time.Time{}, refused: map[string]time.Time{}}
	known := strings.Join(slices.Sorted(maps.Keys(engines)), ", ")
	if len(names) == 0 {
		return nil, fmt.Errorf("crawlers needs one or more of: %s", known)
	}
	for _, name := range names {
		e, found := engines[name]
		if !found {
			return nil, fmt.Errorf("crawlers: unknown search engine %q; use one of: %s", name, known)
		}
		c.engines = append(c.engines, e)
	}
	if resolver == "" {
		return c, nil
	}
	server, err := netip.ParseAddrPort(resolver)
	if ip, notIP := netip.ParseAddr(resolver); notIP == nil {
		server, err = netip.AddrPortFrom(ip, 53), nil
	}
	if err != nil {
		return nil, fmt.Errorf("crawlers: resolver %q must be an IP address, with or without a port", resolver)
	}
	c.resolver = &net.Resolver{PreferGo: true, Dial: func(ctx context.Context, network, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, network, server.String())
	}}
	return c, nil
}

// proves reports whether v comes from the search engine that it claims to be.
func (c *Crawlers) proves(ctx context.Context, s *Shop, v PageView) bool {
	if c == nil {
		return false
	}
	agent := strings.ToLower(v.UserAgent)
	claimed := slices.IndexFunc(c.engines, func(e engine) bool {
		return slices.ContainsFunc(e.agents, func(name string) bool { return strings.Contains(agent, name) })
	})
	ip, err := netip.ParseAddr(v.ClientIP)
	if claimed < 0 || err != nil {
		return false
	}
	c.start.Do(func() { c.lookups, c.crowdLookups = limit.New(lookupRate, s.Now), limit.New(crowdLookupRate, s.Now) })
	ip, domain := ip.Unmap().WithZone(""), c.engines[claimed].domain
	key := ip.String() + domain
	verdict, _, _ := c.flights.Do(key, func() (any, error) {
		proven, known := c.recall(key, s.Now())
		if known || !c.lookups.Allow(limit.Client(v.ClientIP)) || !c.crowdLookups.Allow("") {
			return proven, nil
		}
		// Other requests share this look-up, so it outlives the one that began it.
		proven, err := c.lookUp(context.WithoutCancel(ctx), ip, domain)
		switch {
		case proven:
			c.remember(c.proven, key, s.Now().Add(provenFor))
		case err == nil:
			c.remember(c.refused, key, s.Now().Add(disprovenFor))
		default:
			c.remember(c.refused, key, s.Now().Add(unansweredFor))
			s.log.Warn("a crawler could not be checked, and is treated as any reader", zap.Error(err))
		}
		return proven, nil
	})
	return verdict.(bool)
}

func (c *Crawlers) lookUp(ctx context.Context, ip netip.Addr, domain string) (proven bool, failure error) {
	ctx, cancel := context.WithTimeout(ctx, lookupTimeout)
	defer cancel()
	family := "ip6"
	if ip.Is4() {
		family = "ip4"
	}
	names, err := c.resolver.LookupAddr(ctx, ip.String())
	failure = unlessNoSuchName(err)
	for _, name := range names[:min(len(names), maxReverseNames)] {
		if name = strings.TrimSuffix(strings.ToLower(name), ".") + "."; !strings.HasSuffix(name, domain) {
			continue
		}
		addresses, err := c.resolver.LookupNetIP(ctx, family, name)
		if slices.ContainsFunc(addresses, func(a netip.Addr) bool { return a.Unmap() == ip }) {
			return true, nil
		}
		failure = errors.Join(failure, unlessNoSuchName(err))
	}
	return false, failure
}

func unlessNoSuchName(err error) error {
	if e, ok := errors.AsType[*net.DNSError](err); ok && e.IsNotFound {
		return nil
	}
	return err
}

func (c *Crawlers) recall(key string, now time.Time) (proven, known bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	proven = now.Before(c.proven[key])
	return proven, proven || now.Before(c.refused[key])
}

func (c *Crawlers) remember(verdicts map[string]time.Time, key string, until time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for other := range verdicts {
		if len(verdicts) < maxVerdicts {
			break
		}
		delete(verdicts, other)
	}
	verdicts[key] = until
}
