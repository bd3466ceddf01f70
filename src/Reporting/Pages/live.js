const main = document.querySelector("main");
const offline = document.createElement("div");
offline.className = "verdict bad";
offline.textContent = "This page is out of date: actormcmc watch no longer answers.";
let shown;

// The reader's place survives a new body: which parts are unfolded, and how far each table is scrolled.
function show(body) {
  const folds = [...main.querySelectorAll("details")].map(fold => fold.open);
  const places = [...main.querySelectorAll(".scroll")].map(box => box.scrollTop);
  main.innerHTML = shown = body;
  main.querySelectorAll("details").forEach((fold, i) => fold.open = folds[i] ?? false);
  main.querySelectorAll(".scroll").forEach((box, i) => box.scrollTop = places[i] ?? 0);
}

async function refresh() {
  try {
    if (!document.hidden) {
      const body = await (await fetch("body")).text();
      offline.remove();
      if (body !== shown) show(body);
    }
  } catch {
    main.prepend(offline);
  }
  setTimeout(refresh, 1000);
}

setTimeout(refresh, 1000);
