package caddyfile

import "testing"

func TestBadGatewaySettingsStopWithLineAndRemedy(t *testing.T) {
	gateway := func(line string) string { return file("paywall", "paywall_gateway {;"+line+here+";}") }
	checkRefusals(t, []refusal{
		{"no shop", file("", "paywall_gateway"+here), "add to the global options"},
		{"unknown word", gateway("repository https://example.com"), "repositories"},
		{"repository with no scheme", gateway("repositories example.com"), "https://repo.example.com/"},
		{"bare scheme", gateway("callbacks sileo"), "sileo://"},
		{"every web site", gateway("callbacks https://"), "needs its host"},
		{"wildcard", gateway("callbacks https://*.example.com"), "wildcard"},
		{"script", gateway("callbacks javascript://"), "remove it"},
		{"architecture", gateway("architecture ../amd64"), "iphoneos-arm64"},
	})
}
