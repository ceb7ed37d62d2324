import { expect, it } from 'vitest';
import { hashtagsIn } from './hashtags.ts';

it.each([
  ['#One, (#two) #ONE\n#three_3!', ['one', 'two', 'three_3']],
  ['#Новости ＃東京タワー #हिन्दी #مرحبا #ไทย #𠮷野家', ['новости', '東京タワー', 'हिन्दी', 'مرحبا', 'ไทย', '𠮷野家']],
  ['#cafe\u0301 #CAFÉ #ΟΔΟΣ #οδος', ['café', 'οδος']],
  ['#می\u200cروم #end\u200d', ['می\u200cروم', 'end']],
  ['#1 #２０２０ #_ # #2020s', ['2020s']],
  ['C#sharp é#a हिंदी#b 𠮷#c #d#e ##f #g.#h', ['d', 'f', 'g', 'h']],
  ['https://a.example/#x HTTP://a.example/?q=#y www.a.example/#z a.example/b/#c\u3000#real', ['real']],
  ['#node.js/#deno', ['node', 'deno']],
  ['&#x27;a &#39;b &amp;#c', ['c']],
  ['❤️#love❤️ 👍🏼#yes #️⃣no 1️⃣#first', ['love', 'yes', 'first']],
])('finds the hashtags of %j', (text, tags) => {
  expect(hashtagsIn(text)).toEqual(tags);
});
