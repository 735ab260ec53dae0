package x402

import (
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/caddy-paywall/caddy-paywall/internal/shop/money"
)

const (
	exactScheme = "exact"
	// validSeconds is how long a buyer is asked to make its signature last.
	validSeconds = 300
	// maxHeader has room for a smart wallet's long signature.
	maxHeader = 16 << 10
)

// requirements is one way to pay, in either version.
type requirements struct {
	Scheme            string `json:"scheme"`
	Network           string `json:"network"`
	Amount            string `json:"amount,omitempty"`
	Asset             string `json:"asset"`
	PayTo             string `json:"payTo"`
	MaxTimeoutSeconds int    `json:"maxTimeoutSeconds"`
	Extra             extra  `json:"extra"`

	// Version 1 has these, and no amount.
	MaxAmountRequired string  `json:"maxAmountRequired,omitempty"`
	Resource          string  `json:"resource,omitempty"`
	Description       *string `json:"description,omitempty"`
	MimeType          *string `json:"mimeType,omitempty"`
}

type extra struct {
	Name    string `json:"name"`
	Version string `json:"version"`
	// Good is ours. A version 2 client sends it back.
	Good string `json:"good,omitempty"`
}

type resource struct {
	URL string `json:"url"`
}

// payment is what a buyer sends.
type payment struct {
	Version  int           `json:"x402Version"`
	Resource *resource     `json:"resource,omitempty"`
	Accepted *requirements `json:"accepted,omitempty"`
	// Version 1 has these instead.
	Scheme  string `json:"scheme,omitempty"`
	Network string `json:"network,omitempty"`

	Payload payload `json:"payload"`
}

type payload struct {
	Signature     string   `json:"signature"`
	Authorization transfer `json:"authorization"`
}

// transfer is EIP-3009's TransferWithAuthorization.
type transfer struct {
	From        string `json:"from"`
	To          string `json:"to"`
	Value       string `json:"value"`
	ValidAfter  string `json:"validAfter"`
	ValidBefore string `json:"validBefore"`
	Nonce       string `json:"nonce"`
}

var (
	bytes32   = regexp.MustCompile(`^0x[0-9a-fA-F]{64}$`)
	hexBytes  = regexp.MustCompile(`^0x([0-9a-fA-F]{2})+$`)
	uint256   = regexp.MustCompile(`^(0|[1-9][0-9]{0,77})$`)
	errBase64 = errors.New("must be a JSON payment in base64")
)

// parsePayment reads a payment header, and fills in Scheme and Network for either version.
func parsePayment(header string) (p payment, _ error) {
	if len(header) > maxHeader {
		return p, fmt.Errorf("must be at most %d bytes long", maxHeader)
	}
	text, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(header, "="))
	if err != nil || json.Unmarshal(text, &p) != nil {
		return p, errBase64
	}
	switch {
	case p.Version == 2 && p.Accepted != nil:
		p.Scheme, p.Network = p.Accepted.Scheme, p.Accepted.Network
	case p.Version != 1:
		return p, errors.New("must have x402Version 1, or 2 with accepted")
	}
	t := p.Payload.Authorization
	for _, field := range []struct {
		name, value, want string
		form              *regexp.Regexp
	}{
		{"signature", p.Payload.Signature, "bytes in hex", hexBytes},
		{"authorization.from", t.From, "an address", evmAddress},
		{"authorization.to", t.To, "an address", evmAddress},
		{"authorization.value", t.Value, "a whole number", uint256},
		{"authorization.validAfter", t.ValidAfter, "a whole number", uint256},
		{"authorization.validBefore", t.ValidBefore, "a whole number", uint256},
		{"authorization.nonce", t.Nonce, "32 bytes in hex", bytes32},
	} {
		if !field.form.MatchString(field.value) {
			return p, fmt.Errorf("payload.%s must be %s", field.name, field.want)
		}
	}
	return p, nil
}

// reference is what the contract spends once, in one spelling. The network, and
// so the contract, is the payment's environment.
func (t transfer) reference() string { return strings.ToLower(t.From + ":" + t.Nonce) }

func (t transfer) amount() money.Amount {
	return money.Amount{Value: decimal.RequireFromString(t.Value).Shift(-usdcPlaces), Currency: money.USD}
}

func (t transfer) expires() time.Time {
	seconds, _ := strconv.ParseInt(t.ValidBefore, 10, 64) // too large a number gives the largest
	return time.Unix(min(seconds, math.MaxUint32), 0).UTC()
}

func (p *Provider) requirements(version int, price money.Amount, url, description string) requirements {
	r := requirements{
		Scheme: exactScheme, Network: p.network.nameIn(version), Asset: p.network.usdc, PayTo: p.payTo,
		MaxTimeoutSeconds: validSeconds, Extra: extra{Name: p.network.token, Version: "2"},
	}
	if atomic := price.Value.Shift(usdcPlaces).String(); version == 1 {
		r.MaxAmountRequired, r.Resource, r.Description, r.MimeType = atomic, url, &description, new("")
	} else {
		r.Amount = atomic
	}
	return r
}

// encode is for this package's own structs, which always encode.
func encode[T any](message T) []byte {
	text, _ := json.Marshal(message)
	return text
}

func encodeHeader[T any](message T) string { return base64.StdEncoding.EncodeToString(encode(message)) }
