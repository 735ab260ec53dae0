// Pays the URL in the first argument with each client, and prints what came of it.
import { registerExactEvmScheme } from "@x402/evm/exact/client";
import { decodePaymentResponseHeader, wrapFetchWithPayment, x402Client } from "@x402/fetch";
import { evm, Mppx } from "mppx/client";
import { generatePrivateKey, privateKeyToAccount } from "viem/accounts";

const account = privateKeyToAccount(generatePrivateKey());
const official = new x402Client();
registerExactEvmScheme(official, { signer: account });

// Without the version 2 header, the official client falls back on the body.
async function fetchWithoutV2(request) {
  const response = await fetch(request);
  const headers = new Headers(response.headers);
  headers.delete("payment-required");
  return new Response(response.body, { status: response.status, headers });
}

const mppx = Mppx.create({
  methods: [evm.charge({ account, currencies: [evm.assets.baseSepolia.USDC] })],
  polyfill: false,
});

const results = {};
for (const [name, pay, receiptHeader] of [
  ["v2", wrapFetchWithPayment(fetch, official), "payment-response"],
  ["v1", wrapFetchWithPayment(fetchWithoutV2, official), "x-payment-response"],
  ["mppx", mppx.fetch, "payment-response"],
]) {
  const response = await pay(process.argv[2], { method: "POST", body: name });
  const receipt = response.headers.get(receiptHeader);
  results[name] = {
    status: response.status,
    body: await response.text(),
    receipt: receipt && decodePaymentResponseHeader(receipt),
  };
}
console.log(JSON.stringify(results));
