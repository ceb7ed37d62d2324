// Every page works without this. It adds more on scroll, a count of the characters that are left, and a guard on forms.

function loadOnScroll(link) {
  const [list, status] = [document.getElementById('items'), link.nextElementSibling];
  const observer = new IntersectionObserver((entries) => entries.at(-1).isIntersecting && load(), {
    rootMargin: '600px',
  });
  let isLoading = false;

  async function load() {
    if (isLoading) return;
    isLoading = true;
    status.textContent = 'Loading…';
    try {
      const response = await fetch(link.href);
      // The session has ended.
      if (response.redirected) return location.assign(response.url);
      if (!response.ok) throw new Error(response.statusText);
      append(new DOMParser().parseFromString(await response.text(), 'text/html'));
    } catch {
      status.textContent = 'That did not load. Press the button to try again.';
    } finally {
      isLoading = false;
    }
  }

  function append(page) {
    const items = [...page.querySelectorAll('#items > li')];
    list.append(...items);
    // Or the next Tab would pass over all that has just arrived.
    if (document.activeElement === link) items[0]?.querySelector('a').focus();
    const next = page.querySelector('a[rel=next]');
    status.textContent = next ? '' : 'That’s all.';
    observer.disconnect();
    if (!next) return link.remove();
    link.href = next.getAttribute('href');
    // Observing anew reports a link that is still in view.
    observer.observe(link);
  }

  link.addEventListener('click', (event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    load();
  });
  observer.observe(link);
}

function countCharacters(box) {
  const room = document.getElementById('text-room');
  const update = () => {
    const left = Number(box.dataset.limit) - [...box.value.trim()].length;
    room.textContent = left < 0 ? `${-left} too many` : `${left} left`;
    room.className = left < 0 ? 'fault' : 'hint';
    box.setCustomValidity(left < 0 ? `Keep it to ${box.dataset.limit} characters.` : '');
  };
  box.addEventListener('input', update);
  box.addEventListener('keydown', (event) => {
    if (event.key === 'Enter' && (event.ctrlKey || event.metaKey)) box.form.requestSubmit();
  });
  if (box.value) update();
}

// A browser shows the answer to the last click, which for a sign-up would be that the name is taken.
function ignoreDoubleClicks() {
  let last;
  document.addEventListener('submit', (event) => {
    if (event.target === last?.target && event.timeStamp - last.timeStamp < 2000) event.preventDefault();
    else last = { target: event.target, timeStamp: event.timeStamp };
  });
}

ignoreDoubleClicks();
document.querySelectorAll('a[rel=next]').forEach(loadOnScroll);
document.querySelectorAll('textarea[data-limit]').forEach(countCharacters);
