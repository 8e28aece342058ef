/* global MathJax, EQUATIONS */

/** A link to an equation shows that equation while it is pointed at, or has the focus. */
for (const link of document.querySelectorAll('article a[href*="#eq-"]')) {
  const tex = EQUATIONS[link.hash.slice(1)];
  let box = null;
  const hide = () => {
    box?.remove();
    box = null;
  };
  const show = async () => {
    hide();
    const mine = (box = Object.assign(document.createElement("div"), { className: "isac-preview" }));
    mine.setAttribute("role", "tooltip");
    mine.innerHTML = tex;
    document.body.append(mine);
    await MathJax.startup.promise;
    await MathJax.typesetPromise([mine]);
    const { left, top, bottom } = link.getBoundingClientRect(), page = document.documentElement;
    const x = Math.max(4, Math.min(left - mine.offsetWidth / 2, page.clientWidth - mine.offsetWidth - 4));
    const y = top > mine.offsetHeight + 70 ? top - mine.offsetHeight - 6 : bottom + 6;
    Object.assign(mine.style, { left: `${x + scrollX}px`, top: `${y + scrollY}px`, visibility: "visible" });
  };
  for (const event of ["mouseenter", "focus"]) link.addEventListener(event, show);
  for (const event of ["mouseleave", "blur", "click"]) link.addEventListener(event, hide);
  document.addEventListener("keydown", (event) => event.key === "Escape" && hide());
}
