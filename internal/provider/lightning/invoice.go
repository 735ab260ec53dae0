package lightning

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/btcsuite/btcd/btcutil/bech32"
	"github.com/decred/dcrd/dcrec/secp256k1/v4"
	"github.com/decred/dcrd/dcrec/secp256k1/v4/ecdsa"
	"github.com/shopspring/decimal"
)

// The layout of a BOLT 11 invoice, in words of five bits.
const (
	timestampWords = 7
	signatureWords = 104
	hashWords      = 52
	keyWords       = 53

	fieldHash            = 1
	fieldFeatures        = 5
	fieldExpiry          = 6
	fieldDescription     = 13
	fieldSecret          = 16
	fieldPayee           = 19
	fieldDescriptionHash = 23
)

// fixedWords gives the length of each field that has only one.
var fixedWords = map[byte]int{fieldHash: hashWords, fieldSecret: hashWords, fieldDescriptionHash: hashWords, fieldPayee: keyWords}

const (
	msatPerSat     = 1000
	msatPerBitcoin = 100_000_000_000
	defaultExpiry  = time.Hour
	longestExpiry  = 10 * 365 * 24 * time.Hour
	// A longer invoice fits no QR code.
	maxInvoice = 4096
)

var (
	invoicePrefix = regexp.MustCompile(`^ln([a-z]+)(?:([1-9]\d{0,19})([munp]?))?$`)
	// multipliers are powers of ten, from each unit to millisatoshis.
	multipliers = map[string]int32{"": 11, "m": 8, "u": 5, "n": 2, "p": -1}
)

type paymentHash [sha256.Size]byte

func (h paymentHash) String() string {
	var text [2 * len(h)]byte // every L402 request comes here
	return string(hex.AppendEncode(text[:0], h[:]))
}

func (h paymentHash) MarshalText() ([]byte, error) { return []byte(h.String()), nil }

func (h *paymentHash) UnmarshalText(text []byte) error {
	if len(text) != hex.EncodedLen(len(h)) {
		return errors.New("a payment hash has 64 hex digits")
	}
	_, err := hex.Decode(h[:], text)
	return err
}

// provenBy reports whether preimage is the secret that paying reveals.
func (h paymentHash) provenBy(preimage []byte) bool {
	return len(preimage) == sha256.Size && sha256.Sum256(preimage) == h
}

// invoice is what we need of a BOLT 11 payment request.
type invoice struct {
	// text is in lower case, and holds only letters and digits.
	text    string
	network string
	// msat is zero if the payer chooses the amount.
	msat    int64
	hash    paymentHash
	expires time.Time
}

// parseInvoice reads an invoice that a buyer is to be shown.
func parseInvoice(text string) (invoice, error) { return readInvoice(text, checkPayable) }

// decodeInvoice reads one that has been shown already, and so may have been paid.
func decodeInvoice(text string) (invoice, error) {
	return readInvoice(text, func(map[byte][][]byte) error { return nil })
}

func readInvoice(text string, check func(fields map[byte][][]byte) error) (inv invoice, _ error) {
	if len(text) > maxInvoice {
		return invoice{}, fmt.Errorf("it is longer than %d characters", maxInvoice)
	}
	prefix, words, err := bech32.DecodeNoLimit(text)
	if err != nil {
		return invoice{}, err
	}
	if len(words) < timestampWords+signatureWords {
		return invoice{}, errors.New("it is too short")
	}
	inv.text = strings.ToLower(text)
	if inv.network, inv.msat, err = parsePrefix(prefix); err != nil {
		return invoice{}, err
	}
	signed, signature := words[:len(words)-signatureWords], words[len(words)-signatureWords:]
	fields, err := splitFields(signed[timestampWords:])
	if err != nil {
		return invoice{}, err
	}
	// Wallets differ over which of two they use, so we could watch the wrong hash.
	if len(fields[fieldHash]) != 1 || len(fields[fieldExpiry]) > 1 {
		return invoice{}, errors.New("it must have one payment hash, and at most one expiry")
	}
	copy(inv.hash[:], toBytes(fields[fieldHash][0]))
	lifetime := defaultExpiry
	for _, seconds := range fields[fieldExpiry] {
		lifetime = time.Duration(toNumber(seconds, int64(longestExpiry.Seconds()))) * time.Second
	}
	inv.expires = time.Unix(toNumber(signed[:timestampWords], 1<<35), 0).Add(lifetime).UTC()
	if err := checkSignature(append([]byte(prefix), toBytes(signed)...), toBytes(signature), fields[fieldPayee]); err != nil {
		return invoice{}, err
	}
	if err := check(fields); err != nil {
		return invoice{}, err
	}
	return inv, nil
}

func parsePrefix(prefix string) (network string, msat int64, _ error) {
	m := invoicePrefix.FindStringSubmatch(prefix)
	for name, letters := range networks {
		if m != nil && m[1] == letters {
			network = name
		}
	}
	if network == "" {
		return "", 0, fmt.Errorf("%.40q is not a Bitcoin network and an amount", prefix)
	}
	if m[2] == "" {
		return network, 0, nil
	}
	amount, err := decimal.NewFromString(m[2])
	if amount = amount.Shift(multipliers[m[3]]); err != nil || !amount.IsInteger() || amount.GreaterThan(decimal.New(maxMsat, 0)) {
		return "", 0, fmt.Errorf("%q is not an amount that can be paid", m[2]+m[3])
	}
	return network, amount.IntPart(), nil
}

// splitFields groups the tagged fields by type. As BOLT 11's examples do, it skips
// a hash, a secret or a key of another length.
func splitFields(words []byte) (map[byte][][]byte, error) {
	const header = 3
	fields := map[byte][][]byte{}
	for len(words) > 0 {
		end := header
		if len(words) >= header {
			end += int(words[1])<<5 | int(words[2])
		}
		if len(words) < end {
			return nil, errors.New("a field is cut short")
		}
		kind, data := words[0], words[header:end]
		if want, fixed := fixedWords[kind]; !fixed || len(data) == want {
			fields[kind] = append(fields[kind], data)
		}
		words = words[end:]
	}
	return fields, nil
}

// checkSignature recovers the signer, who must be the payee if one is named.
func checkSignature(message, signature []byte, payees [][]byte) error {
	const compressedKey = 31 // the library's offset for the recovery id, which it wants first
	digest, recovery := sha256.Sum256(message), signature[64]
	signer, _, err := ecdsa.RecoverCompact(append([]byte{compressedKey + recovery}, signature[:64]...), digest[:])
	if err != nil || recovery > 3 {
		return errors.New("its signature is not valid")
	}
	var s secp256k1.ModNScalar
	if s.SetByteSlice(signature[32:64]); len(payees) > 0 && s.IsOverHalfOrder() {
		return errors.New("it names its payee, and its signature is not in the low-S form")
	}
	for _, payee := range payees {
		if !bytes.HasPrefix(toBytes(payee), signer.SerializeCompressed()) {
			return errors.New("it was not signed by its payee")
		}
	}
	return nil
}

// toBytes pads the last byte with zeros.
func toBytes(words []byte) []byte {
	b, _ := bech32.ConvertBits(words, 5, 8, true) // with padding, it cannot fail
	return b
}

func toNumber(words []byte, most int64) (n int64) {
	for _, word := range words {
		n = min(n<<5|int64(word), most)
	}
	return n
}
