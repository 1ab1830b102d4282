import assert from 'node:assert/strict';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { delimiter, join } from 'node:path';
import { type Browser, type BrowserContextOptions, chromium, type Page } from 'playwright-core';
import { type RunningClinic, startClinic } from './support.js';

const DESKTOP = { width: 1200, height: 760 };
const PHONE = { width: 360, height: 720 };
const OFFLINE = ['--disable-quic', '--disable-background-networking', '--disable-component-update', '--disable-sync'];

function findChromium(): string {
  const folders = (process.env['PATH'] ?? '').split(delimiter);
  const paths = ['chromium', 'chromium-browser'].flatMap((name) => folders.map((folder) => join(folder, name)));
  return paths.find(existsSync) ?? assert.fail('This test needs chromium on the PATH.');
}

describe('the clinic in Chromium', function () {
  this.timeout(120_000);
  let clinic: RunningClinic;
  let browser: Browser;
  const faults: string[] = [];

  before(async () => {
    browser = await chromium.launch({ executablePath: findChromium(), args: ['--disable-gpu', ...OFFLINE] });
    clinic = await startClinic();
  });
  afterEach(async () => {
    for (const context of browser.contexts()) await context.close();
    assert.deepEqual(faults.splice(0), []);
  });
  after(async () => {
    await browser?.close();
    if (clinic) assert.equal(await clinic.stop(), '');
  });

  /** A new visitor. */
  async function visit(path: string, options: BrowserContextOptions = {}): Promise<Page> {
    const context = await browser.newContext({ baseURL: clinic.url, viewport: DESKTOP, locale: 'en-US', ...options });
    const page = await context.newPage();
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('request', (request) => request.url().startsWith(clinic.url) || faults.push(`asked for ${request.url()}`));
    await page.goto(path);
    return page;
  }

  /** Clicks a button or link, and waits for the page that it leads to. */
  async function press(page: Page, name: string): Promise<void> {
    const target = page.getByRole('button', { name, exact: true }).or(page.getByRole('link', { name, exact: true }));
    await Promise.all([page.waitForEvent('load'), target.click()]);
  }

  /** Checks that the page fits both screens, and keeps pictures of it if SCREENSHOTS names a folder. */
  async function look(page: Page, name: string): Promise<void> {
    const folder = process.env['SCREENSHOTS'];
    for (const [screen, size] of Object.entries({ phone: PHONE, desktop: DESKTOP })) {
      await page.setViewportSize(size);
      assert.equal(await page.evaluate('document.documentElement.scrollWidth'), size.width, `${name} on a ${screen}`);
      if (folder) await page.screenshot({ path: join(folder, `${name}-${screen}.png`), fullPage: true });
    }
  }

  const texts = (page: Page, selector: string) => page.locator(selector).allInnerTexts();

  async function book(page: Page, day: string): Promise<void> {
    await page.getByLabel('Day').fill(day);
    await page.getByLabel('10:30').check();
    await press(page, 'Confirm');
  }

  it('lists and searches the patients', async () => {
    const page = await visit('/');
    assert.ok((await texts(page, '.pet strong')).includes('Waffles'));
    await page.getByRole('searchbox').fill('MAR');
    await press(page, 'Search');
    assert.deepEqual(await texts(page, '.pet strong'), ['Marmalade']);
    assert.equal(await page.getByRole('searchbox').inputValue(), 'MAR');
  });

  it('shows the errors of a form, and keeps what was typed', async () => {
    const page = await visit('/pets/new');
    await page.getByLabel('Name').fill('"><b>Müsli');
    await page.getByLabel('Rabbit').check();
    await page.getByLabel('Age in years').fill('three');
    await page.getByLabel('Photo').setInputFiles({ name: 'a.html', mimeType: 'text/html', buffer: Buffer.from('<p>') });
    await press(page, 'Save');
    assert.deepEqual(await texts(page, '[role=alert]'), [
      'Enter a whole number from 0 to 80.',
      'Choose a PNG, JPEG or WebP image of up to 2 MB.',
    ]);
    assert.equal(await page.getByLabel('Name').inputValue(), '"><b>Müsli');
    assert.equal(await page.getByLabel('Age in years').inputValue(), 'three');
    assert.ok(await page.getByLabel('Rabbit').isChecked());
    await look(page, 'form');

    await page.getByLabel('Age in years').fill('3');
    await press(page, 'Save');
    assert.deepEqual(await texts(page, 'h1'), ['"><b>Müsli']);
  });

  for (const { locale, save, empty, excessive, steps, booking } of [
    {
      locale: 'en-GB',
      save: 'Save',
      empty: ['Enter a name.', 'Choose a species.', 'Fill in this field.'],
      excessive: ['Enter a name of up to 40 characters.', 'Enter 80 or less.', 'Choose an image of up to 2 MB.'],
      steps: ['Book a visit', 'Next', 'Confirm'],
      booking: ['Choose a day.', 'Choose a time.', 'Choose today or a later day.'],
    },
    {
      locale: 'de-CH',
      save: 'Speichern',
      empty: ['Geben Sie einen Namen ein.', 'Wählen Sie eine Tierart.', 'Füllen Sie dieses Feld aus.'],
      excessive: [
        'Geben Sie einen Namen mit höchstens 40 Zeichen ein.',
        'Geben Sie höchstens 80 ein.',
        'Wählen Sie ein Bild bis 2 MB.',
      ],
      steps: ['Termin buchen', 'Weiter', 'Bestätigen'],
      booking: ['Wählen Sie einen Tag.', 'Wählen Sie eine Uhrzeit.', 'Wählen Sie heute oder einen späteren Tag.'],
    },
  ]) {
    it(`words the errors of its forms from the message files, in ${locale}`, async () => {
      const page = await visit('/pets/new', { locale });
      const alerts = () => texts(page, '[role=alert]');
      await press(page, save);
      assert.deepEqual(await alerts(), empty);
      await page.locator('[name=name]').fill('Bartholomew '.repeat(4));
      await page.locator('[value=cat]').check();
      await page.locator('[name=age]').fill('81');
      await page
        .locator('[name=photo]')
        .setInputFiles({ name: 'a.png', mimeType: 'image/png', buffer: Buffer.alloc(2_000_001) });
      await press(page, save);
      assert.deepEqual(await alerts(), excessive);
      await look(page, `errors-${locale}`);

      await page.goto('/pets/waffles');
      await press(page, steps[0]!);
      await page.locator('[value=injury]').check();
      await press(page, steps[1]!);
      await press(page, steps[2]!);
      const blank = await alerts();
      // The browser would refuse a day in the past itself.
      await page.evaluate('document.querySelector("form").noValidate = true');
      await page.locator('[name=day]').fill('2001-01-01');
      await page.getByLabel('10:30').check();
      await press(page, steps[2]!);
      assert.deepEqual([...blank, ...(await alerts())], booking);
    });
  }

  it('registers a patient with a photo, and says so once', async () => {
    const page = await visit('/pets/new');
    const buffer = await page.locator('.brand img').screenshot();
    await page.getByLabel('Name').fill('Truffle');
    await page.getByLabel('Dog').check();
    await page.getByLabel('Age in years').fill('2');
    await page.getByLabel('Photo').setInputFiles({ name: 'truffle.png', mimeType: 'image/png', buffer });
    await press(page, 'Save');
    assert.deepEqual(await texts(page, '[role=status]'), ['The patient is registered.']);
    assert.equal(await page.evaluate('document.querySelector("img.portrait").naturalWidth'), buffer.readUInt32BE(16));
    await look(page, 'patient');

    await page.reload();
    assert.deepEqual(await texts(page, 'h1, [role=status]'), ['Truffle']);
  });

  it('books a visit in two steps, which another visitor sees without reloading', async () => {
    const watcher = await visit('/pets');
    await watcher.locator('#live').waitFor();

    const page = await visit('/pets/biscuit');
    await press(page, 'Book a visit');
    await press(page, 'Next');
    assert.deepEqual(await texts(page, '[role=alert]'), ['Choose a reason.']);
    await page.getByLabel('Vaccination').check();
    await press(page, 'Next');
    await press(page, 'Back');
    assert.ok(await page.getByLabel('Vaccination').isChecked());
    await look(page, 'wizard');
    await press(page, 'Next');
    await book(page, '2099-05-04');
    assert.deepEqual(await texts(page, '[role=status]'), ['The visit is booked.']);

    const row = watcher.locator('#visits li', { hasText: 'May 4, 2099' });
    assert.match(await row.innerText(), /Biscuit\s+Vaccination\s+May 4, 2099\s+10:30/);
    await look(watcher, 'list');

    await page.goto('/booking/when');
    assert.match(await page.getByRole('status').innerText(), /no longer open/);
  });

  it('refuses a time that is taken, and lets the visitor choose another', async () => {
    const [first, second] = [await visit('/pets/clover'), await visit('/pets/nutmeg')];
    for (const page of [first, second]) {
      await press(page, 'Book a visit');
      await page.getByLabel('Injury').check();
      await press(page, 'Next');
      await book(page, '2099-06-01');
    }
    assert.deepEqual(await texts(second, '[role=alert]'), ['Choose a time that is still free.']);
    await look(second, 'taken');
    await book(second, '2099-06-02');
    assert.match(await second.locator('.visits').innerText(), /Injury\s+Jun 2, 2099/);
  });

  async function signIn(page: Page, password = 'willow'): Promise<void> {
    await page.locator('[name=name]').fill('vet');
    await page.getByLabel('Password').fill(password);
    await press(page, 'Sign in');
  }

  async function bookFor(page: Page, pet: string, day: string): Promise<void> {
    await page.goto(`/pets/${pet}`);
    await press(page, 'Book a visit');
    await page.getByLabel('Injury').check();
    await press(page, 'Next');
    await book(page, day);
  }

  it('lets staff sign in at the front desk, cancel a visit and sign out', async () => {
    const page = await visit('/pets');
    await bookFor(page, 'pistachio', '2099-07-01');
    await press(page, 'Front desk');
    await look(page, 'sign-in');
    await signIn(page, 'wrong');
    assert.deepEqual(await texts(page, '[role=alert]'), ['The user name or the password is wrong.']);
    await look(page, 'sign-in-refused');
    await signIn(page);
    await look(page, 'desk');

    await page.locator('li', { hasText: 'Pistachio' }).getByRole('button').click();
    assert.equal(await page.getByRole('status').innerText(), 'The visit is cancelled.');
    assert.doesNotMatch(await page.locator('.visits').innerText(), /Pistachio/);
    await press(page, 'Sign out');
    assert.deepEqual(await texts(page, '[role=status]'), ['You are signed out.']);
    await page.goto('/desk');
    assert.deepEqual(await texts(page, 'h1'), ['Sign in']);
  });

  it('takes no form from another origin, though the browser sends its cookie along', async () => {
    const forms = `
      <form method="post" action="${clinic.url}/desk/cancel">
        <input name="day" value="2099-08-01"><input name="time" value="10:30"><button>Cancel</button>
      </form>
      <form method="post" action="${clinic.url}/pets/new">
        <input name="name" value="Forged"><input name="species" value="cat"><input name="age" value="1"><button>Add</button>
      </form>`;
    // Another port is another origin of the same site, from which SameSite keeps no cookie.
    const other = createServer((_req, res) => res.setHeader('Content-Type', 'text/html').end(forms));
    await once(other.listen(0, '127.0.0.1'), 'listening');
    try {
      const page = await visit('/desk');
      await signIn(page);
      await bookFor(page, 'marmalade', '2099-08-01');
      const lure = await page.context().newPage();
      for (const name of ['Cancel', 'Add']) {
        await lure.goto(`http://127.0.0.1:${(other.address() as AddressInfo).port}`);
        const answered = lure.waitForResponse((response) => response.request().method() === 'POST');
        await press(lure, name);
        const response = await answered;
        assert.match((await response.request().headerValue('cookie'))!, /clinic=/);
        assert.deepEqual([response.status(), (await response.json()).code], [403, 'CROSS_SITE_REQUEST']);
      }
      await page.goto('/pets');
      assert.match(await page.locator('#visits').innerText(), /Aug 1, 2099/);
      assert.ok(!(await texts(page, '.pet strong')).includes('Forged'));
    } finally {
      other.close().closeAllConnections();
    }
  });

  it("speaks the browser's language until the visitor chooses, and remembers the theme", async () => {
    const page = await visit('/pets', { locale: 'de-AT' });
    assert.deepEqual(await texts(page, 'h1'), ['Patienten']);
    await press(page, 'Dunkel');
    await look(page, 'german-dark');
    await press(page, 'English');
    await page.goto('/pets/nobody');
    assert.deepEqual(await texts(page, 'h1'), ['We have no such patient.']);
    assert.equal(await page.locator('html').getAttribute('data-theme'), 'dark');
  });
});
