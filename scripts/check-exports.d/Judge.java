import java.net.URL;
import java.net.URLClassLoader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import javax.tools.ToolProvider;
import org.antlr.v4.Tool;
import org.antlr.v4.runtime.BaseErrorListener;
import org.antlr.v4.runtime.CharStream;
import org.antlr.v4.runtime.CharStreams;
import org.antlr.v4.runtime.CommonTokenStream;
import org.antlr.v4.runtime.Lexer;
import org.antlr.v4.runtime.Parser;
import org.antlr.v4.runtime.RecognitionException;
import org.antlr.v4.runtime.Recognizer;
import org.antlr.v4.runtime.TokenStream;

/** Generates and compiles an ANTLR parser, then prints 1 or 0 for each line of hexadecimal UTF-8 on stdin. */
final class Judge extends BaseErrorListener {
    private static final class Rejected extends RuntimeException {
        private static final long serialVersionUID = 1;
    }

    @Override
    public void syntaxError(
            Recognizer<?, ?> from, Object symbol, int line, int column, String message, RecognitionException cause) {
        throw new Rejected();
    }

    /** The arguments are a folder of .g4 files, the name of the grammar, and its start rule. */
    public static void main(String[] args) throws Exception {
        Path folder = Path.of(args[0]);
        Tool tool = new Tool(arguments(folder, ".g4", "-no-listener"));
        tool.processGrammarsOnCommandLine();
        String[] sources = arguments(folder, ".java", "-nowarn");
        if (tool.getNumErrors() > 0 || ToolProvider.getSystemJavaCompiler().run(null, null, null, sources) != 0) {
            System.exit(1);
        }
        try (URLClassLoader loader = new URLClassLoader(new URL[] {folder.toUri().toURL()})) {
            for (String line : new String(System.in.readAllBytes(), StandardCharsets.US_ASCII).lines().toList()) {
                String text = new String(HexFormat.of().parseHex(line), StandardCharsets.UTF_8);
                System.out.println(accepts(loader, args[1], args[2], text) ? 1 : 0);
            }
        }
    }

    private static String[] arguments(Path folder, String extension, String flag) throws Exception {
        List<String> arguments = new ArrayList<>(List.of(flag));
        try (var files = Files.list(folder)) {
            files.map(Path::toString).filter(name -> name.endsWith(extension)).sorted().forEach(arguments::add);
        }
        return arguments.toArray(String[]::new);
    }

    private static boolean accepts(ClassLoader loader, String name, String start, String text) throws Exception {
        var newLexer = loader.loadClass(name + "Lexer").asSubclass(Lexer.class).getConstructor(CharStream.class);
        // A parser grammar's class has no suffix.
        String parserName = loader.getResource(name + "Parser.class") == null ? name : name + "Parser";
        var newParser = loader.loadClass(parserName).asSubclass(Parser.class).getConstructor(TokenStream.class);
        Lexer lexer = newLexer.newInstance(CharStreams.fromString(text));
        Parser parser = newParser.newInstance(new CommonTokenStream(lexer));
        for (Recognizer<?, ?> recognizer : List.of(lexer, parser)) {
            recognizer.removeErrorListeners();
            recognizer.addErrorListener(new Judge());
        }
        try {
            parser.getClass().getMethod(start).invoke(parser);
            return true;
        } catch (java.lang.reflect.InvocationTargetException thrown) {
            if (thrown.getCause() instanceof Rejected) {
                return false;
            }
            // The lexer pops a mode that it never entered.
            if (thrown.getCause() instanceof java.util.EmptyStackException) {
                return false;
            }
            throw thrown;
        }
    }
}
