package apple

import (
	"context"
	"crypto/ecdsa"
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/caddy-paywall/caddy-paywall/internal/shop"
)

const (
	maxAnswer = 16 << 20
	// Apple refuses a token that lasts more than an hour.
	tokenLife = 20 * time.Minute
)

// audited is a provider with a key to the App Store Server API.
type audited struct{ *provider }

// Standing implements shop.Auditor.
func (p audited) Standing(ctx context.Context, payment shop.Payment) (shop.Standing, error) {
	id, _ := readDetail(payment)
	tx, err := p.fetchTransaction(ctx, environmentOf(payment.Source), id, time.Now())
	return tx.standing(), err
}

func (p *provider) fetchTransaction(ctx context.Context, environment, id string, now time.Time) (transaction, error) {
	answer, err := get[signedData](ctx, p, environment, "transactions", id)
	if err != nil {
		return transaction{}, err
	}
	tx, err := p.readTransaction(answer.Transaction, now)
	if err == nil && (tx.ID != id || tx.Environment != environment) {
		err = errors.New("is another one")
	}
	if err != nil {
		return transaction{}, fmt.Errorf("the App Store's copy of transaction %s %w", id, err)
	}
	return tx, nil
}

// fetchSubscription gives the latest period of a subscription, and its state.
func (p *provider) fetchSubscription(ctx context.Context, environment, original string, now time.Time) (report, error) {
	answer, err := get[struct {
		Groups []struct {
			Last []struct {
				signedData
				Original string `json:"originalTransactionId"`
			} `json:"lastTransactions"`
		} `json:"data"`
	}](ctx, p, environment, "subscriptions", original)
	if err != nil {
		return report{}, err
	}
	for _, group := range answer.Groups {
		for _, last := range group.Last {
			if last.Original != original {
				continue
			}
			r, err := p.readReport(last.signedData, environment, now)
			if err != nil {
				err = fmt.Errorf("the App Store's copy of subscription %s %w", original, err)
			}
			return r, err
		}
	}
	return report{}, fmt.Errorf("the App Store does not list subscription %s", original)
}

func get[T any](ctx context.Context, p *provider, environment, collection, id string) (answer T, _ error) {
	base := p.config.APIBase
	if environment != production {
		base = p.config.SandboxAPIBase
	}
	address := strings.TrimRight(base, "/") + "/inApps/v1/" + collection + "/" + url.PathEscape(id)
	req, requestErr := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	token, tokenErr := p.bearerToken(time.Now()) // Apple judges it by the real time
	if err := errors.Join(requestErr, tokenErr); err != nil {
		return answer, err
	}
	req.Header.Set("Authorization", "Bearer "+token)
	return call[T](p.client, req)
}

// call gives only plain errors: whatever goes wrong here says nothing of a receipt.
func call[T any](client *http.Client, req *http.Request) (answer T, _ error) {
	resp, err := client.Do(req)
	if err != nil {
		return answer, fmt.Errorf("calling the App Store: %w", err)
	}
	defer resp.Body.Close()
	switch {
	case resp.StatusCode == http.StatusUnauthorized && req.Header.Get("Authorization") != "":
		return answer, errors.New("the App Store does not accept issuer_id, key_id and private_key: check them in App Store Connect")
	case resp.StatusCode != http.StatusOK:
		return answer, fmt.Errorf("the App Store answered %s with status %d", req.URL.Path, resp.StatusCode)
	}
	if err := json.NewDecoder(io.LimitReader(resp.Body, maxAnswer)).Decode(&answer); err != nil {
		return answer, fmt.Errorf("reading the App Store's answer to %s: %w", req.URL.Path, err)
	}
	return answer, nil
}

func (p *provider) bearerToken(now time.Time) (string, error) {
	header, _ := json.Marshal(map[string]string{"alg": "ES256", "typ": "JWT", "kid": p.config.KeyID})
	claims, _ := json.Marshal(struct { // neither can fail to encode
		Issuer   string `json:"iss"`
		Audience string `json:"aud"`
		Bundle   string `json:"bid"`
		Issued   int64  `json:"iat"`
		Expires  int64  `json:"exp"`
	}{p.config.IssuerID, "appstoreconnect-v1", p.config.BundleID, now.Unix(), now.Add(tokenLife).Unix()})
	signed := base64URL.EncodeToString(header) + "." + base64URL.EncodeToString(claims)
	digest := sha256.Sum256([]byte(signed))
	r, s, err := ecdsa.Sign(rand.Reader, p.key, digest[:])
	if err != nil {
		return "", err
	}
	return signed + "." + base64URL.EncodeToString(append(r.FillBytes(make([]byte, 32)), s.FillBytes(make([]byte, 32))...)), nil
}

// Clients implements remote.Caller.
func (p *provider) Clients() []*http.Client { return []*http.Client{p.client} }
