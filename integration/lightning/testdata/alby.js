// Pays for each URL with Alby's client, and prints what happened.
import { fetch402, fetchWithL402 } from "@getalby/lightning-tools/402";
import { decodeInvoice, validatePreimage } from "@getalby/lightning-tools/bolt11";

const [walletURL, lasting, once] = process.argv.slice(2);
const wallet = {
  async payInvoice({ invoice }) {
    const { satoshi, description, paymentHash } = decodeInvoice(invoice);
    const preimage = await (await fetch(walletURL, { method: "POST", body: invoice })).text();
    console.log(`paid ${satoshi} for ${description}: ${validatePreimage(preimage, paymentHash)}`);
    return { preimage };
  },
};

async function show(response) {
  console.log(response.status, response.ok ? await response.text() : "");
  return response.payment?.credentials;
}

const credentials = await show(await fetchWithL402(lasting, {}, { wallet }));
await show(await fetchWithL402(lasting, {}, { wallet, credentials }));
await show(await fetch402(once, { method: "POST", body: "{}" }, { wallet }));
await show(await fetch402(once, { method: "POST", body: "{}" }, { wallet }));
