// The Lightning checkout's conveniences. The page works without them, and holds
// every sentence that they show.

/** @typedef {{ enable(): Promise<unknown>, sendPayment(invoice: string): Promise<unknown> }} WebLN */
/** @typedef {{ payable: boolean, unchecked: boolean }} InvoiceState */

const POLL_MS = 2000;
const POLL_TIMEOUT_MS = 15000;

/** @param {string} id */
const element = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
const invoice = /** @type {HTMLInputElement} */ (element("invoice"));
// Its id must not be "webln", which would make the button itself window.webln.
const payButton = /** @type {HTMLButtonElement} */ (element("browser-wallet"));
const wallet = () => /** @type {Window & { webln?: WebLN }} */ (window).webln;

/** @param {"copied" | "selected" | "declined" | null} shown */
function tell(shown) {
  for (const id of ["copied", "selected", "declined"]) element(id).hidden = id !== shown;
}

/** @returns {Promise<InvoiceState>} */
async function fetchState() {
  try {
    const response = await fetch(element("status").dataset.url ?? "", { signal: AbortSignal.timeout?.(POLL_TIMEOUT_MS) });
    if (response.ok) return await response.json();
    if (response.status === 404) return { payable: false, unchecked: false };
  } catch {
    // The phone is offline, or the server is restarting.
  }
  return { payable: true, unchecked: true };
}

async function follow() {
  for (;;) {
    payButton.hidden = !wallet(); // an extension may arrive after the page
    await new Promise((resume) => setTimeout(resume, POLL_MS));
    if (document.hidden) continue;
    const state = await fetchState();
    // The server knows where to go next.
    if (!state.payable) return location.reload();
    element("waiting").hidden = state.unchecked;
    element("unchecked").hidden = !state.unchecked;
  }
}

element("copy").hidden = false;
element("copy").addEventListener("click", async () => {
  try {
    await navigator.clipboard.writeText(invoice.value);
    tell("copied");
  } catch {
    invoice.select();
    tell("selected");
  }
});

payButton.addEventListener("click", async () => {
  payButton.disabled = true;
  tell(null);
  try {
    await wallet()?.enable();
    await wallet()?.sendPayment(invoice.value);
  } catch {
    payButton.disabled = false;
    tell("declined");
  }
});

follow();

export {};
