//! The cactus plot: how many files each solver answers within a given time for each.

use crate::results::Comparison;

const WIDTH: f64 = 760.0;
const HEIGHT: f64 = 440.0;
// The edges of the plotting area.
const LEFT: f64 = 64.0;
const RIGHT: f64 = WIDTH - 160.0;
const TOP: f64 = 20.0;
const BOTTOM: f64 = HEIGHT - 52.0;
/// The time axis starts at ten to this power.
const FIRST_DECADE: i32 = -3;
const MOST_GRID_LINES: usize = 10;
/// Okabe and Ito's colours, which stay apart for colour-blind readers.
const COLOURS: [&str; 7] = ["#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];

fn text(x: f64, y: f64, attributes: &str, content: &str) -> String {
    let content = content.replace('&', "&amp;").replace('<', "&lt;");
    format!("<text x='{x:.1}' y='{y:.1}' {attributes}>{content}</text>\n")
}

fn path(colour: &str, width: u32, steps: &str) -> String {
    format!("<path fill='none' stroke='{colour}' stroke-width='{width}' d='{steps}'/>\n")
}

pub fn cactus(comparison: &Comparison) -> String {
    let Comparison { solvers, files, timeout } = comparison;
    let decades = |seconds: f64| (seconds.log10() - f64::from(FIRST_DECADE)).max(0.0);
    let x = |seconds: f64| LEFT + (RIGHT - LEFT) * decades(seconds) / decades(*timeout).max(1.0);
    let y = |solved: usize| BOTTOM - (BOTTOM - TOP) * solved as f64 / files.len() as f64;
    let centred = "text-anchor='middle'";

    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {WIDTH} {HEIGHT}' font-family='sans-serif' font-size='13'>\n\
         <rect width='{WIDTH}' height='{HEIGHT}' fill='white'/>\n"
    );
    for seconds in (FIRST_DECADE..).map(|power| 10f64.powi(power)).take_while(|seconds| seconds <= timeout) {
        svg += &path("#ddd", 1, &format!("M{:.1} {TOP}V{BOTTOM}", x(seconds)));
        svg += &text(x(seconds), BOTTOM + 18.0, centred, &seconds.to_string());
    }
    let mut round_numbers = (0..).flat_map(|power| [1, 2, 5].map(|digit| digit * 10usize.pow(power)));
    let step = round_numbers.find(|step| step * MOST_GRID_LINES >= files.len()).expect("they grow without end");
    for solved in (0..=files.len()).step_by(step) {
        svg += &path("#ddd", 1, &format!("M{LEFT} {:.1}H{RIGHT}", y(solved)));
        svg += &text(LEFT - 8.0, y(solved) + 4.0, "text-anchor='end'", &solved.to_string());
    }
    svg += &path("#444", 1, &format!("M{LEFT} {TOP}V{BOTTOM}H{RIGHT}"));
    svg += &text((LEFT + RIGHT) / 2.0, HEIGHT - 12.0, centred, "Processor seconds for each file");
    let upright = format!("{centred} transform='rotate(-90)'");
    svg += &text(-(TOP + BOTTOM) / 2.0, 18.0, &upright, &format!("Files solved, of {}", files.len()));

    for ((solver, colour), place) in solvers.iter().zip(COLOURS.iter().cycle()).zip(1..) {
        let mut times: Vec<f64> = files.iter().filter_map(|file| comparison.time(solver, file)).collect();
        times.sort_by(f64::total_cmp);
        let stairs: String =
            times.iter().zip(1..).map(|(&time, solved)| format!("H{:.1}V{:.1}", x(time), y(solved))).collect();
        svg += &path(colour, 2, &format!("M{LEFT} {BOTTOM}{stairs}H{:.1}", x(*timeout)));
        let legend = TOP + 20.0 * f64::from(place);
        svg += &path(colour, 3, &format!("M{} {legend}h18", RIGHT + 14.0));
        svg += &text(RIGHT + 38.0, legend + 4.0, "", &format!("{} ({})", solver.name, times.len()));
    }
    svg + "</svg>\n"
}

#[test]
fn each_answer_in_time_is_one_step() {
    let svg = cactus(&crate::results::tests::example());
    let curves = svg.lines().filter(|line| line.contains("stroke-width='2'"));
    assert_eq!(curves.map(|curve| curve.matches('V').count()).collect::<Vec<_>>(), [2, 1]);
    assert!(svg.contains(">ours (2)<") && svg.contains(">a&lt;b (1)<"));
}
