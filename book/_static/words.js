/* global Stemmer, splitQuery, stopwords */
/* exported Words */

/** When two words count as the same in a search. The stemmer and the stop words are Sphinx's. */
class Words {
  // A pattern for both spellings, then the British one, then the American one.
  static SPELLINGS = [
    [/([a-z]{3}[iy])[sz](e[ds]?|ers?|ing|ations?|able)\b/g, "$1s$2", "$1z$2"],
    [/(col|neighb|behavi|fav|hon|lab)ou?r(?!at)/g, "$1our", "$1or"],
    [/\b(cent|fib|(?:kilo|centi|milli|micro|nano)?met)(?:re|er)(s?)\b/g, "$1re$2", "$1er$2"],
    [/\bcente?r(ed|ing)\b/g, "centr$1", "center$1"],
    [/(cancel|label|model|travel|signal|channel)l?(ed|ing|ers?)\b/g, "$1l$2", "$1$2"],
    [/\b(anal|catal)og(?:ue)?(s?)\b/g, "$1ogue$2", "$1og$2"],
    [/\b(licen|defen|practi)[cs](e[ds]?|ing)\b/g, "$1c$2", "$1s$2"],
    [/\bgr[ae]y\b/g, "grey", "gray"],
    [/\bart[ei]fact/g, "artefact", "artifact"],
    [/\b(?:anti|counter)clockwi[sz]e\b/g, "anticlockwise", "counterclockwise"],
  ];

  static stemmer = new Stemmer();

  /** A text in lower case: in British spelling, and in American. */
  static spellings(text) {
    return [1, 2].map((i) => Words.SPELLINGS.reduce((now, rule) => now.replace(rule[0], rule[i]), text.toLowerCase()));
  }

  /** The words of a text that a search looks for. */
  static split(text) {
    return splitQuery(text.toLowerCase()).filter((word) => !stopwords.has(word));
  }

  /** A word without its ending, in both spellings. */
  static stems(word) {
    return Words.spellings(word).map((spelling) => Words.stemmer.stemWord(spelling));
  }
}
