import { ClockView } from './clock-view.js';
import { byId } from './dom.js';
import { History } from './history.js';
import { Link, type TransportName } from './link.js';
import { createPlot } from './plot.js';
import { drawServer, fetchStatus } from './server-view.js';

const PLOT_INTERVAL_MILLIS = 500;
const STATUS_INTERVAL_MILLIS = 2000;

const clockView = new ClockView();
const samples = new History();
const drawPlot = createPlot(byId('plot'));
const radios = byId('transports').querySelectorAll('input');
const wish = new URLSearchParams(location.search).get('transport');
let mayFallBack = wish === null;
let isServerInHoldover = false;
let link = connect(wish === 'http' ? 'http' : 'ws');

function connect(transport: TransportName): Link {
  for (const radio of radios) radio.checked = radio.value === transport;
  return new Link(transport, update);
}

function switchTo(transport: TransportName): void {
  mayFallBack = false;
  void link.client.dispose();
  samples.clear();
  link = connect(transport);
  update();
}

function update(): void {
  samples.note(link.client);
  link.draw(isServerInHoldover);
  // A hidden tab gets no frames, and must not keep a clock that was withdrawn.
  clockView.draw(link.client);
  if (!document.hidden) drawPlot(samples.columns(link.client));
}

function drawFrames(): void {
  requestAnimationFrame(drawFrames);
  clockView.draw(link.client);
}

async function watchServer(): Promise<void> {
  if (!document.hidden) {
    const wasBlocked = link.isBlocked;
    const status = await fetchStatus();
    drawServer(status);
    isServerInHoldover = status?.isHoldover ?? false;
    // The server is there, so something on the way does not pass WebSockets.
    if (status && mayFallBack && wasBlocked && link.isBlocked) switchTo('http');
    else if (status?.time && link.isFailing) void link.client.refresh().catch(() => {});
  }
  setTimeout(watchServer, STATUS_INTERVAL_MILLIS);
}

for (const radio of radios) radio.addEventListener('change', () => switchTo(radio.value as TransportName));
setInterval(update, PLOT_INTERVAL_MILLIS);
update();
drawFrames();
void watchServer();
