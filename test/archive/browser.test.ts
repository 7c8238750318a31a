// tt-serve as people meet it: in Chromium, served, live, and as files.
import { once } from 'node:events';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { PNG } from 'pngjs';
import t from 'tap';
import { openStore } from '../../lib/archive/index.js';
import { corpus, needs, ROOT, scratch, sh, start } from '../support/tools.js';
import { streamOf, textPage } from './pages.js';

const cwd = scratch();
const NASTY = `<img src=x onerror="document.title='run'">`;
const PHONE = { viewport: { width: 360, height: 740 }, isMobile: true, hasTouch: true };

async function serve(t, store: string) {
  const child = start(`exec tt-serve ${store} --port 0`, { cwd });
  t.teardown(() => void child.kill('SIGKILL'));
  return { child, url: String((await once(child.stdout, 'data'))[0]).trim() };
}

t.test('the viewer', needs('chromium'), async (t) => {
  const executablePath = sh('command -v chromium').stdout.trim();
  const browser = await chromium.launch({ executablePath, args: ['--disable-gpu'] });
  t.teardown(() => browser.close());
  sh(`vbi-read ${ROOT}/samples/magazine.t42 | tt-decode | tt-store a.db --channel One`, { cwd });
  const store = openStore(join(cwd, 'a.db'), { access: 'write' });
  store.add([textPage(0x500, 'Calm in Köln', 0), textPage(0x500, 'Gale in Köln', 10)]);
  store.add([textPage(0x501, NASTY.slice(0, 39))]);
  const { url } = await serve(t, 'a.db');

  /** A tab that must raise no error, and load nothing from outside `home`. */
  async function open(t, home: string, path: string, options = {}) {
    const page = await browser.newPage(options);
    const faults = [];
    page.setDefaultTimeout(120_000);
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('console', (line) => /Policy|Refused/.test(line.text()) && faults.push(line.text()));
    page.on('request', (request) => {
      if (![home, 'data:'].some((own) => request.url().startsWith(own))) faults.push(request.url());
    });
    await page.goto(home + path);
    return Object.assign(page, {
      showing: (text: string) => page.locator('pre:visible', { hasText: text }).waitFor(),
      /** Does something that leads to another view, and gives that view's path. */
      async after(action: () => Promise<unknown>) {
        await Promise.all([page.waitForEvent('domcontentloaded'), action()]);
        return page.url().slice(home.length);
      },
      async end() {
        t.strictSame(faults, [], 'no errors, and nothing from elsewhere');
        await page.close();
      },
    });
  }

  await t.test('is a television', async (t) => {
    const page = await open(t, url, '');
    const type = (keys: string) => page.after(() => page.keyboard.type(keys));
    const press = (key: string) => page.after(() => page.keyboard.press(key));
    t.equal(await type('200'), '200', 'three digits');
    t.equal(await press('ArrowRight'), '200/02', 'the next subpage');
    t.equal(await press('ArrowDown'), '102', 'the page before');
    t.equal(await press('ArrowUp'), '200', 'and after');
    t.equal(await type('0100'), '100', 'no page begins with 0');
    t.equal(await page.after(() => page.click('pre a:has-text("300")')), '300', 'a click');
    t.equal(await press('r'), '101', 'the red key');
    const row = async () => /Press reveal:(.*)/.exec(await page.innerText('#screen'))[1].trim();
    t.equal(await row(), '', 'concealed text is hidden');
    await page.keyboard.press('?');
    t.match(await row(), /\w/, 'until it is revealed');
    await page.end();
  });

  await t.test('turns subpages until it is held', async (t) => {
    const page = await open(t, url, '100');
    await page.clock.install();
    await page.goto(`${url}200`);
    const name = () => page.innerText('#name b');
    await page.clock.fastForward(13_000);
    await page.locator('#name b', { hasText: '200.02' }).waitFor();
    await page.keyboard.press('h');
    await page.clock.fastForward(13_000);
    await page.waitForTimeout(700);
    t.equal(await name(), '200.02');
    t.equal(await page.after(() => page.click('#right')), '200/03', 'its links have kept up');
    await page.end();
  });

  await t.test('is an archive, by keyboard alone', async (t) => {
    const page = await open(t, url, '100');
    await page.keyboard.type('/koln 1');
    await page.keyboard.press('Backspace');
    await page.after(() => page.keyboard.press('Enter'));
    t.strictSame(await page.locator('mark').allInnerTexts(), ['Köln'], 'the hit is shown');
    while (!(await page.evaluate('document.activeElement.matches(".hits a")'))) {
      await page.keyboard.press('Tab');
    }
    t.match(await page.after(() => page.keyboard.press('Enter')), '500/00/v2?q=koln');
    t.equal(await page.after(() => page.keyboard.press('[')), '500/00/v1', 'the older version');
    await page.after(() => page.keyboard.press(']'));
    const [screen, mark] = await Promise.all(
      ['pre', '.changed rect >> nth=0'].map((selector) => page.locator(selector).boundingBox()),
    );
    t.equal(Math.round(((mark.y - screen.y) / screen.height) * 25), 1, 'marks lie on their row');
    await page.keyboard.press('d');
    t.notOk(await page.isVisible('.changed'), 'and can be put away');

    const heard = await page.locator('body').ariaSnapshot();
    for (const part of [
      'heading "Page 500 Gale in Köln"',
      'group "Teletext page 500, One"',
      'link "Previous page 400"',
      'checkbox "Reveal"',
      'textbox "Page number"',
    ]) {
      t.match(heard, part, `a screen reader has ${part}`);
    }
    t.notMatch(heard, /- (link|button|textbox|searchbox|checkbox|img):?$/m, 'and nothing nameless');
    await page.goto(`${url}search?q=${encodeURIComponent('<img src=x')}`);
    t.match([await page.title(), await page.innerText('.line')], ['<img src=x', '<img src=x']);
    await page.end();
  });

  await t.test('fits a phone', async (t) => {
    const page = await open(t, url, '', PHONE);
    for (const path of ['', 'search?q=koln', '500', '200']) {
      await page.goto(url + path);
      t.equal(await page.evaluate('document.documentElement.scrollWidth'), 360, `/${path}`);
    }
    t.equal((await page.locator('pre').boundingBox()).width, 360, 'the page fills the width');
    const dial = async () => {
      for (const digit of '400') await page.tap(`[data-digit="${digit}"]`);
    };
    t.equal(await page.after(dial), '400', 'the keypad');
    await page.end();
  });

  await t.test('leaves no seams between mosaics', async (t) => {
    // White blocks on blue, from the fourth column on.
    const rows = Array.from({ length: 23 }, (_, row) => `OL,${row + 1},\x1bD\x1b]\x1bW`);
    const input = ['PN,10000', ...rows.map((row) => row + '\x7f'.repeat(37)), ''].join('\n');
    sh('vbi-read | tt-decode | tt-store solid.db', { cwd, input });
    const { url } = await serve(t, 'solid.db');
    // A scroll bar leaves 1265 pixels of a window of 1280, so the centre is half a pixel off.
    const page = await open(t, url, '100', { viewport: { width: 1265, height: 800 } });
    await page.evaluate('document.fonts.ready.then(() => 0)');
    const { x, y, width } = await page.locator('pre').boundingBox();
    t.equal(x % 1, 0.5);
    const clip = { x: Math.round(x + width / 4), y: Math.round(y + 50), width: 200, height: 200 };
    const { data } = PNG.sync.read(await page.screenshot({ clip }));
    t.equal(data.filter((level) => level < 255).length, 0, 'all is white');
    await page.end();
  });

  await t.test('is read without JavaScript', async (t) => {
    const page = await open(t, url, '', { javaScriptEnabled: false });
    await page.fill('#number', '101');
    t.equal(await page.after(() => page.click('#go button')), '101');
    const veiled = await page.innerText('#screen');
    await page.check('#reveal');
    t.not(await page.innerText('#screen'), veiled, 'reveal works');
    t.equal(await page.after(() => page.click('#up')), '102');
    await page.end();
  });

  await t.test('follows a store that is being written', async (t) => {
    const page = await open(t, url, '500');
    await page.focus('#up');
    store.add([textPage(0x500, 'Hail in Köln', 20)]);
    await page.showing('Hail');
    t.equal(await page.evaluate('document.activeElement.id'), 'up', 'the keyboard keeps its place');
    t.equal(await page.locator('.strip li').count(), 3, 'the timeline grows');
    await page.end();
  });

  await t.test('follows a live stream', async (t) => {
    const { child, url } = await serve(t, '');
    const send = (text: string, seconds: number) =>
      child.stdin.write(
        streamOf([textPage(0x100, text, seconds, { provenance: { channel: NASTY } })]),
      );
    const page = await open(t, url, '100');
    t.match(await page.innerText('h1'), 'has not come yet');
    send('First', 0);
    await page.showing('First');
    t.equal(await page.innerText('#channels'), NASTY, "the channel's name is text");
    await page.check('#hold');
    send('Second', 1);
    child.stdin.end();
    while (!(await (await fetch(`${url}100.txt`)).text()).includes('Second')) {
      await page.waitForTimeout(100);
    }
    await page.waitForTimeout(1200);
    t.match(await page.innerText('pre'), 'First', 'hold keeps the page');
    await page.uncheck('#hold');
    await page.showing('Second');
    await page.end();
    child.kill('SIGINT');
    t.strictSame(await once(child, 'exit'), [0, null], 'it serves on after the stream, until told');
  });

  await t.test('works as files', async (t) => {
    t.equal(sh('tt-serve a.db --static site', { cwd }).status, 0);
    const page = await open(t, `${pathToFileURL(join(cwd, 'site')).href}/`, 'index.html');
    await page.keyboard.type('777');
    t.match(await page.innerText('#status'), 'not in the archive');
    t.equal(await page.after(() => page.keyboard.type('200')), '200/index.html');
    await page.keyboard.type('/KOLN ga*');
    await page.after(() => page.keyboard.press('Enter'));
    await page.waitForSelector('mark');
    t.strictSame(await page.locator('mark').allInnerTexts(), ['Gale', 'Köln']);
    t.equal(await page.after(() => page.click('.hits a')), '500/00/v2/index.html');
    await page.end();
  });

  await t.test('shows a real recording', needs('corpus'), async (t) => {
    const recording = corpus('t42/de-br-2000-level25.t42');
    sh(`vbi-read ${recording} | tt-decode --page 100-110 --follow | tt-store br.db`, { cwd });
    const page = await open(t, (await serve(t, 'br.db')).url, 'search?q=munchen+rundfunkplatz');
    await page.after(() => page.click('.hits a:has(b:text-is("100"))'));
    await page.showing('80300 München');
    t.ok((await page.locator('pre svg').count()) > 5, 'with its DRCS logo');
    await page.waitForLoadState('load');
    await page.locator('.strip img').first().scrollIntoViewIfNeeded();
    await page.waitForFunction('document.querySelector(".strip img").naturalWidth >= 480');
    await page.end();
  });
});
