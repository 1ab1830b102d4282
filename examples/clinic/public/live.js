const events = new EventSource('/visits/events');
const badge = document.querySelector('#live');

async function refresh() {
  const response = await fetch('/visits/list');
  if (response.ok) document.querySelector('#visits').innerHTML = await response.text();
  badge.hidden = !response.ok;
}

const offline = () => (badge.hidden = true);
const update = () => void refresh().catch(offline);

events.addEventListener('message', update);
// Something may have been booked while there was no connection.
events.addEventListener('open', update);
events.addEventListener('error', offline);
