/** The guided tab: draw a chart, read its photo, fit the ink model, and tune a waveform with it. */
import { call } from "./api.js";
import { askForPanel } from "./documents.js";
import { byId, download, html, messageList, numberText, onFile, onPress, timeText } from "./dom.js";
import { forgetGlass } from "./play.js";
import { refresh, state, subject } from "./session.js";
import { replaceText } from "./source.js";

/** What each stage hands to the next. */
const made = {
    chart: "",
    isOnGlass: false,
    /** The source that named the chart's panel. */
    text: "",
    /** @type {?string} */
    panel: null,
    /** @type {?Blob} */
    emulatedGlass: null,
    readings: "",
    panelFile: "",
};

function enableButtons() {
    const ready = {
        "chart-draw": !made.isOnGlass,
        "chart-clear": made.isOnGlass,
        "chart-download": made.chart,
        "photo-choose": made.chart,
        "readings-download": made.readings,
        "fit": made.readings,
        "panel-download": made.panelFile,
    };
    for (const [id, isReady] of Object.entries(ready)) {
        byId(id, HTMLButtonElement).disabled = !isReady;
    }
    byId("photo-emulated").hidden = !made.emulatedGlass;
}

/**
 * Runs a stage, and shows what it came to.
 * @param {string} stage
 * @param {Promise<any>} work
 * @param {(answer: any) => [string, string]} take Keeps a good answer, and says what it means.
 */
async function runStage(stage, work, take) {
    const result = byId(`${stage}-result`);
    result.querySelectorAll("img").forEach(({ src }) => URL.revokeObjectURL(src));
    result.replaceChildren("Working…");
    const answer = await work;
    result.replaceChildren(messageList(answer.messages, answer.ok ? take(answer) : undefined));
    if (answer.attachment.length > 0) {
        const src = URL.createObjectURL(new Blob([answer.attachment], { type: "image/png" }));
        const alt = stage === "chart" ? "The emulated glass" : "What was found in the photo";
        result.prepend(html("img", { src, alt }));
    }
    /** @type {HTMLElement} */ (result.parentElement).classList.toggle("done", answer.ok);
    const hadFocus = document.activeElement;
    enableButtons();
    // Draw and Clear disable each other, and a disabled button would drop the focus.
    if (hadFocus instanceof HTMLButtonElement && hadFocus.disabled) {
        byId(made.isOnGlass ? "photo-choose" : "chart-draw").focus();
    }
    result.scrollIntoView({ block: "nearest" });
}

function drawChart() {
    const request = subject();
    forgetGlass();
    return runStage("chart", call("chart", request), (answer) => {
        Object.assign(made, {
            chart: answer.chart,
            isOnGlass: true,
            text: request.text,
            panel: state.view && state.view.summary.panel,
            emulatedGlass: answer.emulated ? new Blob([answer.attachment]) : null,
        });
        return ["Drawn:", `${answer.patches} patches in ${answer.passes} passes, ` +
            `with a net impulse of up to ${numberText(answer.net_impulse_vs, 2)} Vs.`];
    });
}

function clearChart() {
    forgetGlass();
    // The file that comes back says which patches are undone, so none is undone twice.
    const clearing = call("chart", { text: made.text, chart: made.chart }).then((answer) => {
        made.chart = answer.chart || made.chart;
        return answer;
    });
    return runStage("chart", clearing, () => {
        made.isOnGlass = false;
        return ["Cleared.", "The net impulse is cancelled, and the glass is white."];
    });
}

/** @param {Blob} photo */
export function readPhoto(photo) {
    if (!made.chart) {
        byId("photo-result").replaceChildren(messageList([{ severity: "error", text: "draw the chart first" }]));
        return Promise.resolve();
    }
    return runStage("photo", call("photo", { chart: made.chart }, [photo]), (answer) => {
        made.readings = answer.readings;
        return ["Read.", `The two copies of each patch agree to ${numberText(answer.repeat_rms_lstar, 2)} L* rms.`];
    });
}

function fit() {
    return runStage("fit", call("fit", { text: made.text, readings: made.readings }), (answer) => {
        made.panelFile = answer.panel_file;
        state.fit = { panel: made.panel, ink: answer.ink };
        refresh();
        return [`Held-out error: ${numberText(answer.held_out_rms_lstar, 2)} L* rms,`,
            `on readings that each fit did not see. ${answer.values}`];
    });
}

function tune() {
    const request = subject();
    const goal = byId("goal", HTMLSelectElement).value;
    const within = byId("within", HTMLInputElement).valueAsNumber;
    return runStage("tune", call("tune", { ...request, goal, within_lstar: within }), (answer) => {
        state.kept = state.view && { text: state.viewText, waveform: state.view.summary.name };
        replaceText(answer.text);
        return [`${timeText(answer.duration_ms)} for ${answer.band},`,
            `and an estimated ${numberText(answer.end_error_lstar, 2)} L* from black and white, ` +
            `by the ${request.ink ? "fitted" : "panel's own"} ink model. ` +
            "The Edit tab shows it beside the old waveform. Check it on your glass."];
    });
}

/** @param {boolean} isShown */
function showGuide(isShown) {
    byId("guide").hidden = !isShown;
    byId("edit").hidden = isShown;
    byId("show-guide").setAttribute("aria-pressed", String(isShown));
    byId("show-edit").setAttribute("aria-pressed", String(!isShown));
}

// Without the chart's file, its net impulse could not be cancelled.
window.addEventListener("beforeunload", (event) => {
    if (made.isOnGlass && !made.emulatedGlass) {
        event.preventDefault();
    }
});

byId("show-guide").onclick = () => showGuide(true);
byId("show-edit").onclick = () => showGuide(false);
onPress("chart-draw", () => askForPanel() || drawChart());
onPress("chart-clear", clearChart);
onPress("photo-choose", () => byId("photo-file").click());
onPress("photo-emulated", () => made.emulatedGlass && readPhoto(made.emulatedGlass));
onFile("photo-file", readPhoto);
onPress("fit", fit);
onPress("tune", () => askForPanel() || tune());
onPress("chart-download", () => download("chart.json", made.chart));
onPress("readings-download", () => download("readings.tsv", made.readings));
onPress("panel-download", () => download(`${made.panel}-fitted.json`, made.panelFile));
